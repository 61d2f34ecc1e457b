// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include <vector>

namespace multiblob {

/// Stores the tensors of one thread's pairs during one product, and loads them in later ones, which
/// must run the same jobs in the same order. Tensors that do not fit are recomputed each time.
class alignas(128) PairCache { // threads must not share a cache line
public:
  explicit PairCache(double most_bytes)
      : blocks_left_(static_cast<int>(most_bytes / (block * sizeof(float))))
  {
  }

  /// Returns the cursor for the next job, which has at most this many `pairs`, or null if that job
  /// is not cached. It never throws.
  TensorCursor *next(int pairs)
  {
    if (storing_) {
      full_ = full_ || !reserve(pairs);
      return full_ ? nullptr : &cursor_;
    }
    if (loaded_ == starts_.size()) return nullptr;
    cursor_ = starts_[loaded_++];
    return &cursor_;
  }

  /// Must be called after each product.
  void rewind()
  {
    storing_ = false;
    loaded_ = 0;
  }

private:
  /// The length of one allocation. The largest job fills a quarter of it.
  static constexpr int block = 8 * largest_tile * largest_tile;

  bool reserve(int pairs)
  try {
    if (tensors_.empty() || cursor_.tensors - tensors_.back().get() > block - 2 * pairs ||
        cursor_.marks - marks_.back().get() > block / 2 - pairs) {
      if (blocks_left_-- <= 0) return false;
      tensors_.push_back(allocate_aligned<float>(block));
      marks_.push_back(allocate_aligned<short>(block / 2));
      cursor_ = {tensors_.back().get(), marks_.back().get()};
    }
    starts_.push_back({cursor_.tensors, cursor_.marks, true});
    return true;
  } catch (const std::bad_alloc &) {
    return false;
  }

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
