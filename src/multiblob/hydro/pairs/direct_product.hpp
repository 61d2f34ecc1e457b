// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/hydro/pairs/confined_blobs.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"

namespace multiblob {

/// The sum over all pairs of blobs, in unbounded fluid or above a wall.
///
/// A blob that reaches into the wall is lifted to touch it, and its row and column are scaled by
/// its height over its radius. That keeps the matrix positive definite, and stops the blob at the
/// wall (Balboa Usabiaga, Delmotte and Donev 2017).
class DirectProduct : public BlobProduct {
public:
  DirectProduct(const Points &centres, const Vector &radii, std::optional<double> wall,
                const ProductOptions &options);
  DirectProduct(const ConfinedBlobs &blobs, const ProductOptions &options);

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override;

private:
  ProductOptions options_;
  double unit_;
  Points centres_;
  Vector radii_;
  Vector damping_; ///< for each row; empty with no wall
  TileSet tiles_;
};

} // namespace multiblob
