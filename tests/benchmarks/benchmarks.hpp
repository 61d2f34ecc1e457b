#pragma once

#include "support/property.hpp"

#include "multiblob/core/types.hpp"

#include <omp.h>

#include <algorithm>
#include <array>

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

/// The same for two jobs, taken in turns, so that a busy spell slows both.
template <class A, class B>
std::array<double, 2> seconds_in_turns(const A &a, const B &b, int tries)
{
  std::array<double, 2> best{infinity, infinity};
  for (int attempt = 0; attempt < tries; ++attempt)
    best = {std::min(best[0], seconds(a, 1)), std::min(best[1], seconds(b, 1))};
  return best;
}

/// Floating-point operations a second, in fused multiply-adds of doubles that never wait, on all
/// threads.
double peak_flops();

/// The time of the yardstick, the baseline of the paper's 21,000 blobs. It is printed too.
double plain_seconds();

// Each benchmark prints its figures.
void cold_solve();
void held_solve();
void direct_sum();
void small_system();
void scaling();
void boundaries();
void layer_sums();
void large_step();
void peer_problem();
void paper_step();
void jams();
void relaxation();
void dry_scaling();
void grid_accuracy();
void solid_grids();
void dry_ellipsoids();
void near_accuracy();
void spheroid_sweep();
void squeezing();
void dense_accuracy();
void sheared_step();

/// The long form of the property test. False if the judge found a fault.
bool property(long contact_steps, std::uint64_t first_seed, Scenes scenes);

} // namespace multiblob::testing
