// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/pairs/blob_cells.hpp"
#include "multiblob/hydro/pairs/tile_set.hpp"
#include "multiblob/ranks/routes.hpp"

namespace multiblob {

/// The blobs of a rank's near-field sum: its own, followed by ghost copies of other ranks' blobs
/// within the cutoff. There are no ghosts unless the blobs are distributed.
class PairHalo {
public:
  /// Collective. Only the `chosen` blobs take part. The blobs must outlive the halo.
  PairHalo(const Points &centres, const Vector &radii, std::vector<int> chosen, double cutoff,
           const Space &space, const Distribution &distribution);
  PairHalo(const PairHalo &) = delete;
  PairHalo &operator=(const PairHalo &) = delete;

  const Points &centres() const { return routes_ ? centres_ : own_centres_; }
  const Vector &radii() const { return routes_ ? radii_ : own_radii_; }
  const std::vector<int> &chosen() const { return chosen_; }
  const BlobCells::Owners &owners() const { return owners_; }

  /// Collective. Takes a value for each own blob, and appends those of the ghosts.
  template <class T> std::vector<T> with_copies(std::vector<T> values) const
  {
    if (!routes_) return values;
    values.resize(radii_.size());
    routes_->send(values.data(), 1, values.data() + own_radii_.size());
    return values;
  }

  /// Collective. Calls `add(forces, velocities)` for the own blobs and the ghosts, and adds the
  /// results to the velocities on the blobs' owners.
  void add_product(const Matrix &forces, Matrix &velocities,
                   const std::function<void(const Matrix &, Matrix &)> &add) const;

private:
  const Points &own_centres_;
  const Vector &own_radii_;
  std::vector<int> chosen_;
  std::optional<Routes> routes_;
  Points centres_;
  Vector radii_;
  BlobCells::Owners owners_;
};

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
