#include "multiblob/hydro/pairs/pair_cache.hpp"

namespace multiblob {

bool PairCache::add_block()
{
  if (blocks_left_-- <= 0) return false;
  tensors_.push_back(allocate_aligned<float>(block));
  marks_.push_back(allocate_aligned<short>(block / 2));
  tape_ = {tensors_.back().get(), marks_.back().get()};
  return true;
}

PairTape *PairCache::next(int pairs)
{
  if (!recording_) {
    if (played_ == starts_.size()) return nullptr;
    tape_ = starts_[played_++];
    return &tape_;
  }
  if (full_) return nullptr;
  try {
    const bool room = !tensors_.empty() &&
                      tape_.tensors - tensors_.back().get() <= block - 2 * pairs &&
                      tape_.marks - marks_.back().get() <= block / 2 - pairs;
    full_ = !room && !add_block();
    if (!full_) starts_.push_back({tape_.tensors, tape_.marks, true});
  } catch (const std::bad_alloc &) {
    full_ = true;
  }
  return full_ ? nullptr : &tape_;
}

void PairCache::rewind()
{
  recording_ = false;
  played_ = 0;
}

} // namespace multiblob
