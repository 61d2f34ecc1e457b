// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// A fast blob product that has been planned for one accuracy. Lengths are in radii of the largest
/// blob.
class PlannedSum {
public:
  PlannedSum() = default;
  PlannedSum(const PlannedSum &) = delete;
  PlannedSum &operator=(const PlannedSum &) = delete;
  virtual ~PlannedSum() = default;

  virtual void apply(const Matrix &forces, Matrix &velocities) = 0;

  /// Frees what it keeps only to speed up the next product.
  virtual void free_pair_cache() = 0;
};

/// A fast sum of fewer blobs is not worth the traffic of sharing it, so each rank does all of it,
/// on one thread.
inline constexpr Index fewest_shared_blobs = 300;

/// Nor is a mesh of fewer blobs than this worth its transpositions.
inline constexpr int fewest_blobs_for_a_shared_mesh = 3000;

} // namespace multiblob
