// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/pairs/confined_blobs.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"

namespace multiblob {

/// The direct sum over all pairs of blobs, in unbounded fluid or above a wall. Every rank must have
/// all the blobs. `apply` has the contract of `BlobProduct::apply`.
class DirectProduct {
public:
  DirectProduct(const Points &centres, const Vector &radii, std::optional<double> wall,
                SumSettings settings);
  DirectProduct(DirectProduct &&) = delete; // the tiles refer to the blobs

  double apply(const Matrix &forces, Matrix &velocities, double accuracy);

private:
  SumSettings settings_;
  ConfinedBlobs blobs_;
  TileSet tiles_;
};

} // namespace multiblob
