#include "multiblob/ranks/messages.hpp"

namespace multiblob {

std::vector<Communicator::Span> spans_of(const std::vector<int> &counts, std::size_t item_size)
{
  std::vector<Communicator::Span> spans;
  spans.reserve(counts.size());
  std::size_t start = 0;
  for (const int items : counts) {
    spans.push_back({start, items * item_size});
    start += spans.back().length;
  }
  return spans;
}

std::vector<int> swap_counts(const Communicator &ranks, const std::vector<int> &counts)
{
  std::vector<double> numbers(counts.begin(), counts.end());
  ranks.swap_blocks(numbers.data(), 1);
  return {numbers.begin(), numbers.end()};
}

std::string first_text(const Communicator &ranks, const std::string &own)
{
  if (!ranks.any(!own.empty())) return {};
  const bool first = has_least(ranks, own.empty() ? 1 : 0);
  const std::vector<char> letters =
      gather(ranks, first ? std::vector<char>(own.begin(), own.end()) : std::vector<char>());
  return {letters.begin(), letters.end()};
}

bool has_least(const Communicator &ranks, double value)
{
  const bool tied = !(value > ranks.least(value));
  return ranks.least(tied ? ranks.rank() : ranks.size()) == ranks.rank();
}

} // namespace multiblob
