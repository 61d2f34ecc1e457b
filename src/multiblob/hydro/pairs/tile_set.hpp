// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/hydro/pairs/pair_cache.hpp"

#include <functional>
#include <vector>

namespace multiblob {

/// Blobs sorted into compact tiles for the pair kernel, and the loop that shares pairs of tiles
/// among threads. Lengths must be in units of about a blob radius, to suit single precision.
class TileSet {
public:
  struct Entry {
    int start = 0; ///< the tile's first slot
    int size = 0;  ///< its slots, padding included
    Eigen::AlignedBox3d box;
    double largest_radius = 0;
  };

  /// Two tiles, the second shifted by a lattice vector.
  struct Task {
    int first;
    int second;
    Vec3 shift = Vec3::Zero();
  };

  /// Calls `run` for each task of one worker out of so many.
  using Schedule =
      std::function<void(int worker, int workers, const std::function<void(const Task &)> &run)>;

  /// Cuts each group of blobs into tiles of at most `tile_size`. The blobs must outlive the set.
  TileSet(const Points &centres, const Vector &radii, std::vector<std::vector<int>> groups,
          int tile_size);

  const std::vector<Entry> &tiles() const { return tiles_; }

  /// The tiles of group k are those from `first_tile(k)` to `first_tile(k + 1)`.
  int first_tile(int group) const { return first_tile_[group]; }

  /// The relative error of a product in single precision, which grows with the tiles' extent.
  double single_error() const { return single_error_; }

  struct Share {
    int rank = 0;
    int ranks = 1;
    int threads = 1;
    PairCache *caches =
        nullptr; ///< one for each thread, if the settings and the product allow a cursor
  };

  /// Adds this rank's share of 8 pi times the velocities. `settings` gives the kernel's settings.
  /// The sums are made in the same order every time.
  void add_product(const Matrix &forces, Matrix &velocities, const TileJob &settings, bool single,
                   const Share &share, const Schedule &schedule);

private:
  template <class T> const T *geometry(Aligned<T> &cache) const;
  template <class T>
  void add_columns(const T *geometry, const Matrix &forces, Matrix &velocities, Index column,
                   const TileJob &settings, const Share &share, const Schedule &schedule) const;

  const Points &centres_;
  const Vector &radii_;
  std::vector<Entry> tiles_;
  std::vector<int> first_tile_;
  std::vector<int> blob_in_slot_; ///< -1 for padding
  Aligned<float> single_geometry_;
  Aligned<double> double_geometry_;
  double single_error_ = 0;
};

/// The relative error of the pair kernel in double precision.
inline constexpr double double_error = 1e-12;

} // namespace multiblob
