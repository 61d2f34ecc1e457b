// Internal: not part of the library's interface.
#pragma once

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <cstddef>
#include <new>

namespace multiblob {

/// An uninitialised array that is aligned for the widest SIMD vectors.
template <class T> using Aligned = hwy::AlignedFreeUniquePtr<T[]>;

template <class T> Aligned<T> allocate_aligned(std::ptrdiff_t length)
{
  Aligned<T> array = hwy::AllocateAligned<T>(std::max<std::ptrdiff_t>(1, length));
  if (!array) throw std::bad_alloc();
  return array;
}

inline int round_up(std::ptrdiff_t n, int multiple)
{
  return static_cast<int>((n + multiple - 1) / multiple * multiple);
}

} // namespace multiblob
