// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/pairs/blob_cells.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"

namespace multiblob {

/// The product with what a splitting leaves within its cutoff, pair by pair.
class NearSum {
public:
  /// Leaves out the pairs whose cells are both `crowded`. With `images` it takes, in place of the
  /// pairs, their images in a wall at z = 0.
  NearSum(const Points &centres, const Vector &radii, const BlobCells &cells,
          const std::vector<bool> &crowded, const SmoothPart &smooth, bool images = false);

  /// Adds this rank's share of 8 pi times the velocities.
  void add_product(const Matrix &forces, Matrix &velocities, bool single, TileSet::Share share);

  /// Frees the tensors that it has kept.
  void free_pair_cache();

  double single_error() const { return tiles_.single_error(); }

private:
  SmoothPart smooth_;
  bool images_;
  TileSet tiles_;
  std::vector<std::vector<TileSet::Task>> tasks_; ///< for each cell
  std::vector<PairCache> caches_;
  bool used_ = false; ///< since it last forgot
};

} // namespace multiblob
