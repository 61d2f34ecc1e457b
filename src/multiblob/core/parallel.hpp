#pragma once

#include <omp.h>

namespace multiblob {

/// Calls `work(i)` for i in [0, n), on all threads when n is at least `worthwhile`.
/// `work` must not throw.
template <class Work> void parallel_for(int n, int worthwhile, const Work &work)
{
  if (n < worthwhile || omp_get_max_threads() == 1) {
    for (int i = 0; i < n; ++i) work(i);
    return;
  }
  const int chunk = 1 + n / (16 * omp_get_max_threads());
#pragma omp parallel for schedule(dynamic, chunk)
  for (int i = 0; i < n; ++i) work(i);
}

} // namespace multiblob
