// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <optional>
#include <vector>

namespace multiblob {

/// Blobs sorted into the cells of a lattice that is no finer than a cutoff allows. Only occupied
/// cells exist, so empty space costs nothing.
class BlobCells {
public:
  struct Neighbor {
    int cell;
    Vec3 shift;    ///< to the image of it that is near
    int direction; ///< the sign of the first step along x, y or z that leads to it
  };

  /// Where a blob's owner is. Blobs in one place that differ in this are in different cells.
  enum class Owner : char { here, earlier_rank, later_rank };

  /// The blobs must lie within the periodic cell from the origin, or within the open box.
  BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
            const Mat3 &period, const std::vector<Owner> &owners = {});
  BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
            const Eigen::AlignedBox3d &box, const std::vector<Owner> &owners = {});

  int size() const { return count(members_); }
  const std::vector<std::vector<int>> &members() const { return members_; }

  Owner owner(int cell) const { return static_cast<Owner>(keys_[cell][3]); }

  /// The cells, and images of cells, that may hold a blob within the cutoff of one in `cell`.
  /// The cell itself is among them.
  std::vector<Neighbor> neighbors(int cell) const;

  /// Of a cell, in cubed cutoffs.
  double volume() const { return volume_; }

  Vector populations() const;

  /// Collective, in an open box. Each rank gives a value for each of its cells. Returns a column
  /// for each, with the totals over all ranks for the 27 cells of which it is the `middle` one.
  Matrix totals_around(const Vector &values, const Communicator &owners) const;
  static constexpr int middle = 13;

private:
  using Key = std::array<std::int64_t, 4>; ///< x, y, z and the owner

  void sort_blobs(const Points &centres, const std::vector<int> &chosen, double cutoff,
                  const Mat3 &whole, const Vec3 &origin, const std::vector<Owner> &owners);

  std::optional<Mat3> period_;
  Key divisions_{};
  std::array<int, 3> reach_{1, 1, 1};
  double volume_ = 1;
  std::vector<Key> keys_;
  std::vector<std::vector<int>> members_;
};

/// Collective: of the chosen blobs of all owners.
Eigen::AlignedBox3d bounding_box(const Points &centres, const std::vector<int> &chosen,
                                 const Communicator &owners);

} // namespace multiblob
