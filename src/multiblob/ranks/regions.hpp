// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/ranks/messages.hpp"

namespace multiblob {

/// The bounding box of each rank's spheres, with edges along those of the cell. It may lie across a
/// periodic boundary. It tells which ranks are neighbours, whatever the host's decomposition is.
class Regions {
public:
  /// Collective. Each rank gives its own spheres.
  Regions(const Communicator &ranks, const Space &space, const Points &centres,
          const Vector &radii);

  /// For each rank but this one, the spheres that may touch its region, or an image of that.
  Mail<int> touched_by(const Points &centres, const Vector &radii) const;

private:
  /// In fractions of the cell's edges. An empty one has negative sides.
  struct Box {
    Eigen::Array3d middle;
    Eigen::Array3d half;
  };

  Box box_about(const Points &centres, const Vector &radii) const;
  Box box_of(const Vec3 &centre, double radius) const;
  Eigen::Array3d nearest(const Eigen::Array3d &apart) const;
  bool touch(const Box &p, const Box &q) const;

  int rank_;
  Mat3 inverse_;
  Eigen::Array3d inverse_widths_; ///< the fraction of each edge that a unit of length can span
  Eigen::Array3d periodic_;
  std::vector<Box> boxes_;
};

} // namespace multiblob
