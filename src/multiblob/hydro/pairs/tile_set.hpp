// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/common/distribution.hpp"
#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include <functional>

namespace multiblob {

/// Stores the tensors of one thread's pairs during one product, and loads them in later ones, which
/// must run the same jobs in the same order. Tensors that do not fit are recomputed each time.
class alignas(128) PairCache { // threads must not share a cache line
public:
  explicit PairCache(double most_bytes)
      : blocks_left_(static_cast<int>(most_bytes / (block * sizeof(float))))
  {
  }

  /// Returns the cursor for the next job, which has at most this many `pairs`, or null if that job
  /// is not cached. It never throws.
  TensorCursor *next(int pairs)
  {
    if (storing_) {
      full_ = full_ || !reserve(pairs);
      return full_ ? nullptr : &cursor_;
    }
    if (loaded_ == starts_.size()) return nullptr;
    cursor_ = starts_[loaded_++];
    return &cursor_;
  }

  /// Must be called after each product.
  void rewind()
  {
    storing_ = false;
    loaded_ = 0;
  }

private:
  /// The length of one allocation. The largest job fills a quarter of it.
  static constexpr int block = 8 * largest_tile * largest_tile;

  bool reserve(int pairs)
  try {
    if (tensors_.empty() || cursor_.tensors - tensors_.back().get() > block - 2 * pairs ||
        cursor_.marks - marks_.back().get() > block / 2 - pairs) {
      if (blocks_left_-- <= 0) return false;
      tensors_.push_back(allocate_aligned<float>(block));
      marks_.push_back(allocate_aligned<short>(block / 2));
      cursor_ = {tensors_.back().get(), marks_.back().get()};
    }
    starts_.push_back({cursor_.tensors, cursor_.marks, true});
    return true;
  } catch (const std::bad_alloc &) {
    return false;
  }

  std::vector<Aligned<float>> tensors_;
  std::vector<Aligned<short>> marks_;
  std::vector<TensorCursor> starts_;
  TensorCursor cursor_;
  std::size_t loaded_ = 0;
  int blocks_left_;
  bool storing_ = true;
  bool full_ = false;
};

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

  /// Adds this rank's part of 8 pi times the velocities. `job` selects the kernel's tensor.
  /// The order of summation is the same in every call.
  void add_product(const Matrix &forces, Matrix &velocities, TileJob job, bool single,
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
