#pragma once

#include "multiblob/core/types.hpp"

#include <omp.h>

#include <algorithm>

namespace multiblob::testing {

/// The best of some wall times, in seconds.
template <class Work> double seconds(const Work &work, int tries = 3)
{
  double best = infinity;
  for (int attempt = 0; attempt < tries; ++attempt) {
    const double start = omp_get_wtime();
    work();
    best = std::min(best, omp_get_wtime() - start);
  }
  return best;
}

} // namespace multiblob::testing
