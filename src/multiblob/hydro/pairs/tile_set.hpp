// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/distribution.hpp"
#include "multiblob/hydro/pairs/pair_cache.hpp"

#include <functional>
#include <vector>

namespace multiblob {

/// Blobs sorted into compact tiles for the pair kernel, and the loop that divides the pairs of
/// tiles among ranks and threads. The unit of length must be about a blob radius.
class TileSet {
public:
  struct Entry {
    int start = 0; ///< the tile's first slot
    int size = 0;  ///< its slots, padding included
    Eigen::AlignedBox3d box;
    double largest_radius = 0;
  };

  /// A pair of tiles, of which the second is shifted by a lattice vector.
  struct Task {
    int first;
    int second;
    Vec3 shift = Vec3::Zero();
  };

  /// Calls `run` for each task that belongs to one of the `workers`.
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

  struct Workers {
    const Distribution &distribution;
    PairCache *caches = nullptr; ///< one for each thread, if the pair tensors are to be stored
  };

  /// Adds this rank's part of 8 pi times the velocities. `settings` selects the kernel's tensor.
  /// The order of summation is the same in every call.
  void add_product(const Matrix &forces, Matrix &velocities, const TileJob &settings, bool single,
                   const Workers &workers, const Schedule &schedule);

private:
  template <class T> const T *geometry(Aligned<T> &cache) const;
  template <class T>
  void add_columns(const T *geometry, const Matrix &forces, Matrix &velocities, Index column,
                   const TileJob &settings, const Workers &workers, const Schedule &schedule) const;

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
