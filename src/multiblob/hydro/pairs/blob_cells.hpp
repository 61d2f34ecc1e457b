// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <optional>
#include <variant>

namespace multiblob {

/// A cell list of blobs, with cells at least as wide as a cutoff. Only occupied cells are stored,
/// so empty space costs nothing.
class BlobCells {
public:
  struct Neighbor {
    int cell;
    Vec3 shift;    ///< the lattice vector to its nearby periodic image
    int direction; ///< the sign of the first nonzero offset to it, along x, y or z
  };

  /// The rank that owns a blob, relative to this one. Blobs that differ in it get separate cells.
  enum class Owner : char { here, earlier_rank, later_rank };
  using Owners = std::optional<std::vector<Owner>>; ///< for each blob, if some are ghosts

  /// The edges of a periodic cell from the origin, or an open box. It must contain the blobs.
  using Domain = std::variant<Mat3, Eigen::AlignedBox3d>;

  BlobCells(const Points &centres, const std::vector<int> &chosen, double cutoff,
            const Domain &domain, const Owners &owners = {});

  int size() const { return count(members_); }
  const std::vector<std::vector<int>> &members() const { return members_; }

  Owner owner(int cell) const { return static_cast<Owner>(keys_[cell][3]); }

  /// Returns the cells and periodic images, `cell` included, that may hold a blob within the cutoff
  /// of a blob in `cell`.
  std::vector<Neighbor> neighbors(int cell) const;

  /// The volume of a cell, in cubed cutoffs.
  double volume() const { return volume_; }

  Vector populations() const;

  /// Collective, for an open box. Each rank gives a value for each of its cells. Returns a column
  /// for each cell, with the sums over all ranks for the 27 cells of which it is the `middle`.
  Matrix totals_around(const Vector &values, const Communicator &owners) const;
  static constexpr int middle = 13;

private:
  using Key = std::array<std::int64_t, 4>; ///< x, y, z and the owner

  std::optional<Mat3> period_;
  Key divisions_{};
  std::array<int, 3> reach_{1, 1, 1};
  double volume_ = 1;
  std::vector<Key> keys_;
  std::vector<std::vector<int>> members_;
};

/// Collective. Returns the bounding box of the points of all ranks.
inline Eigen::AlignedBox3d bounding_box(const Points &points, const Communicator &owners)
{
  Eigen::AlignedBox3d box;
  for (const auto point : points.colwise()) box.extend(point);
  Eigen::Matrix<double, 3, 2> ends;
  ends << -box.min(), box.max();
  owners.maximum(ends.data(), ends.size());
  return {Vec3(-ends.col(0)), Vec3(ends.col(1))};
}

/// Wraps the first `D` coordinates of the points into the periodic cell from the origin.
template <int D> Points wrapped_into(const Eigen::Matrix<double, D, D> &cell, Points points)
{
  const Eigen::Matrix<double, D, D> inverse = cell.inverse();
  for (auto point : points.colwise())
    point.head<D>() -= cell * (inverse * point.head<D>()).array().floor().matrix();
  return points;
}

} // namespace multiblob
