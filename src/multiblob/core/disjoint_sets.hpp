// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>

namespace multiblob {

/// A partition of the numbers from 0 to n - 1, each of which starts in a set of its own.
class DisjointSets {
public:
  explicit DisjointSets(int n) : parents_(all_indices(n)) {}

  /// The lowest number in the set of i.
  int lowest(int i)
  {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  }

  void unite(int i, int j)
  {
    const auto [low, high] = std::minmax({lowest(i), lowest(j)});
    parents_[high] = low;
  }

  void unite_all() { std::fill(parents_.begin(), parents_.end(), 0); }

private:
  std::vector<int> parents_;
};

} // namespace multiblob
