// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include <vector>

namespace multiblob {

/// The tensors of one thread's pairs, which it records in one product and reads back in the next
/// ones. Those must run the same jobs in the same order. What does not fit is worked out each time.
class alignas(128) PairCache { // threads must not share a cache line
public:
  explicit PairCache(double most_bytes)
      : blocks_left_(static_cast<int>(most_bytes / (block * sizeof(float))))
  {
  }

  /// The cursor for the next job, of so many pairs at most; or null. It never throws.
  TensorCursor *next(int pairs);

  /// After each product.
  void rewind();

private:
  /// Numbers in one allocation. The largest job fills a quarter of it.
  static constexpr int block = 8 * largest_tile * largest_tile;

  bool add_block();

  std::vector<Aligned<float>> tensors_;
  std::vector<Aligned<short>> marks_;
  std::vector<TensorCursor> starts_;
  TensorCursor cursor_;
  std::size_t loaded_ = 0;
  int blocks_left_;
  bool storing_ = true;
  bool full_ = false;
};

} // namespace multiblob
