// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/pairs/blob_cells.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"

namespace multiblob {

/// The near-field (real-space) part of an Ewald sum: the mobility minus its smooth part, summed
/// over the pairs within the cutoff.
class NearSum {
public:
  /// Omits the pairs whose cells are both `crowded`. With `images`, it sums the interactions with
  /// the blobs' images in a wall at z = 0 instead.
  NearSum(const Points &centres, const Vector &radii, const BlobCells &cells,
          const std::vector<bool> &crowded, const SmoothPart &smooth, bool images = false);

  /// Adds this rank's part of 8 pi times the velocities, in single precision if `accuracy` allows.
  void add_product(const Matrix &forces, Matrix &velocities, double accuracy,
                   const SumSettings &settings);

  void free_pair_cache() { caches_.reset(); }

private:
  SmoothPart smooth_;
  bool images_;
  TileSet tiles_;
  std::vector<std::vector<TileSet::Task>> tasks_; ///< for each cell
  std::optional<std::vector<PairCache>> caches_;  ///< for each thread; set by the first product
};

} // namespace multiblob
