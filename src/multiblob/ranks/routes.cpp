#include "multiblob/ranks/routes.hpp"

namespace multiblob {

Routes::Routes(const Communicator &ranks, const Mail<int> &sent) : ranks_(&ranks)
{
  for (const std::vector<int> &items : sent) {
    items_.insert(items_.end(), items.begin(), items.end());
    sent_.push_back(count(items));
  }
  received_ = swap_counts(ranks, sent_);
}

void Routes::add_back(const double *copies, Index width, double *items) const
{
  Matrix in(width, count(items_));
  ranks_->exchange(copies, spans_of(received_, width * sizeof(double)), in.data(),
                   spans_of(sent_, width * sizeof(double)));
  for (int k = 0; k < count(items_); ++k)
    for (Index row = 0; row < width; ++row) items[items_[k] * width + row] += in(row, k);
}

Routes Routes::part(const std::vector<int> &place, int first_copy) const
{
  Routes some(*ranks_);
  some.sent_ = some.received_ = std::vector<int>(sent_.size());
  for (int rank = 0, item = 0, copy = first_copy; rank < count(sent_); ++rank) {
    for (int k = 0; k < sent_[rank]; ++k)
      if (const int kept = place[items_[item++]]; kept >= 0) {
        some.items_.push_back(kept);
        ++some.sent_[rank];
      }
    for (int k = 0; k < received_[rank]; ++k) some.received_[rank] += place[copy++] >= 0 ? 1 : 0;
  }
  return some;
}

} // namespace multiblob
