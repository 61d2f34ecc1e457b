// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/assert.hpp"
#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/pairs/confined_blobs.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"

namespace multiblob {

/// The direct sum over all pairs of blobs, in unbounded fluid or above a wall. Every rank must have
/// all the blobs. `apply` has the contract of `BlobProduct::apply`.
class DirectProduct {
public:
  DirectProduct(const Points &centres, const Vector &radii, std::optional<double> wall,
                SumSettings settings)
      : settings_(std::move(settings)), blobs_(centres, radii, wall),
        tiles_(blobs_.centres, blobs_.radii, {all_indices(radii.size())}, tile_size(count(radii)))
  {
    MULTIBLOB_ASSERT(!settings_.distribution.is_distributed());
  }

  DirectProduct(DirectProduct &&) = delete; // the tiles refer to the blobs

  double apply(const Matrix &forces, Matrix &velocities, double accuracy)
  {
    const int n = count(tiles_.tiles());
    const auto schedule = [n](int worker, int workers, const auto &run) {
      // The cheap diagonal tasks come last, so that they are divided evenly among the workers.
      Index task = 0;
      for (int i = 0; i < n; ++i)
        for (int j = 0; j < i; ++j)
          if (task++ % workers == worker) run({i, j});
      for (int i = 0; i < n; ++i)
        if (task++ % workers == worker) run({i, i});
    };

    TileJob job;
    job.wall = blobs_.damping.has_value();
    const bool single = settings_.single_precision && tiles_.single_error() <= accuracy;
    velocities.setZero(forces.rows(), forces.cols());
    blobs_.apply_damped(forces, velocities, [&](const Matrix &damped) {
      tiles_.add_product(damped, velocities, job, single, {settings_.distribution}, schedule);
    });
    settings_.distribution.replicas().sum(velocities.data(), velocities.size());
    velocities /= 8 * pi * blobs_.unit;
    return single ? tiles_.single_error() : double_error;
  }

private:
  /// Returns the size of the tiles. A small parallel sum needs small tiles to balance its load.
  /// The numbers are estimates: the benchmarks `direct` and `parallel` time only larger sums.
  static int tile_size(int blobs)
  {
    constexpr int small_tile = 192;
    constexpr int fewest_blobs_for_large_tiles = 6000;
    const bool parallel = blobs >= fewest_blobs_for_parallel_direct_sum;
    return parallel && blobs < fewest_blobs_for_large_tiles ? small_tile : largest_tile;
  }

  SumSettings settings_;
  ConfinedBlobs blobs_;
  TileSet tiles_;
};

} // namespace multiblob
