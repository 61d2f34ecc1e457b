// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <optional>
#include <vector>

namespace multiblob {

/// Blobs sorted into the cells of a lattice that is no finer than a cutoff allows. Only occupied
/// cells exist, so empty space costs nothing.
class BlobCells {
public:
  struct Neighbor {
    int cell;
    Vec3 shift;  ///< to the image of it that is near
    int heading; ///< the sign of the first step along x, y or z that leads to it
  };

  /// Where a blob's owner is. Blobs in one place that differ in this are in different cells.
  enum class Owner : char { here, earlier_rank, later_rank };

  /// With a `period`, the blobs must lie within that cell from the origin.
  BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
            const std::optional<Mat3> &period, const std::vector<Owner> &owners = {});

  int size() const { return count(members_); }
  const std::vector<std::vector<int>> &members() const { return members_; }

  Owner owner(int cell) const { return static_cast<Owner>(keys_[cell][3]); }

  /// The cells, and images of cells, that may hold a blob within the cutoff of one in `cell`.
  /// The cell itself is among them.
  std::vector<Neighbor> neighbors(int cell) const;

  /// The blobs in the cell of a typical blob, for each cubed cutoff of its volume.
  double occupancy(const std::vector<int> &cells) const;

private:
  using Key = std::array<std::int64_t, 4>; ///< x, y, z and the owner

  std::optional<Mat3> period_;
  Key divisions_{};
  std::array<int, 3> reach_{1, 1, 1};
  double volume_ = 1; ///< of a cell, in cubed cutoffs
  std::vector<Key> keys_;
  std::vector<std::vector<int>> members_;
};

Eigen::AlignedBox3d bounding_box(const Points &centres, const std::vector<int> &chosen);

} // namespace multiblob
