// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/ranks/messages.hpp"

namespace multiblob {

/// A reusable communication pattern, by which ranks keep ghost copies of each other's items. A
/// rank's copies are in the order of their owners. The constructor and the exchanges are
/// collective.
class Routes {
public:
  /// `sent` names, for each rank, the items of which it is to have copies.
  Routes(const Communicator &ranks, const Mail<int> &sent);

  const Communicator &ranks() const { return *ranks_; }
  int copies() const { return std::accumulate(received_.begin(), received_.end(), 0); }
  const std::vector<int> &copies_from() const { return received_; }

  /// The items that are sent, rank by rank, and how many go to each.
  const std::vector<int> &items() const { return items_; }
  const std::vector<int> &items_for() const { return sent_; }

  /// Sets the copies to their items, each of which is `width` values.
  template <class T> void send(const T *items, Index width, T *copies) const
  {
    std::vector<T> out;
    out.reserve(items_.size() * width);
    for (const int i : items_) out.insert(out.end(), items + i * width, items + (i + 1) * width);
    ranks_->exchange(out.data(), spans_of(sent_, width * sizeof(T)), copies,
                     spans_of(received_, width * sizeof(T)));
  }

  /// Adds the copies to their items.
  void add_back(const double *copies, Index width, double *items) const;

  /// Sends the items of `in`, calls `add(their copies, zeros)`, and adds the latter back to `out`.
  template <class Add>
  void add_through(const double *in, Index width, double *out, const Add &add) const
  {
    Vector given(width * copies());
    send(in, width, given.data());
    Vector added = Vector::Zero(given.size());
    add(given.data(), added.data());
    add_back(added.data(), width, out);
  }

  /// The routes of some of the items. `place` is the new number of each item, followed by that of
  /// each copy from `first_copy` on, and is negative for those left out. Ranks must agree on which
  /// those are, and the copies must keep their order. Not collective.
  Routes part(const std::vector<int> &place, int first_copy) const;

private:
  explicit Routes(const Communicator &ranks) : ranks_(&ranks) {}

  const Communicator *ranks_;
  std::vector<int> items_;
  std::vector<int> sent_;
  std::vector<int> received_;
};

} // namespace multiblob
