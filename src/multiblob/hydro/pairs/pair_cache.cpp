#include "multiblob/hydro/pairs/pair_cache.hpp"

namespace multiblob {

bool PairCache::add_block()
{
  if (blocks_left_-- <= 0) return false;
  tensors_.push_back(allocate_aligned<float>(block));
  marks_.push_back(allocate_aligned<short>(block / 2));
  cursor_ = {tensors_.back().get(), marks_.back().get()};
  return true;
}

TensorCursor *PairCache::next(int pairs)
{
  if (!storing_) {
    if (loaded_ == starts_.size()) return nullptr;
    cursor_ = starts_[loaded_++];
    return &cursor_;
  }
  if (full_) return nullptr;
  try {
    const bool room = !tensors_.empty() &&
                      cursor_.tensors - tensors_.back().get() <= block - 2 * pairs &&
                      cursor_.marks - marks_.back().get() <= block / 2 - pairs;
    full_ = !room && !add_block();
    if (!full_) starts_.push_back({cursor_.tensors, cursor_.marks, true});
  } catch (const std::bad_alloc &) {
    full_ = true;
  }
  return full_ ? nullptr : &cursor_;
}

void PairCache::rewind()
{
  storing_ = false;
  loaded_ = 0;
}

} // namespace multiblob
