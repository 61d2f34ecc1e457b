// Internal: not part of the library's interface.
#pragma once

#include "multiblob/grids/blob_grid.hpp"

#include <array>
#include <functional>

namespace multiblob {

/// Sets of axes are bit masks: those that a reflection flips, or those in which a field is odd.
inline constexpr int all_mirrors = 7;
constexpr int axis_bit(int axis)
{
  return 1 << axis;
}

/// A symmetry class: the vector fields on mirror-symmetric blobs that are odd in the planes `odd`
/// and even in the other `mirrors`. The mobility does not mix classes, and each has the unknowns of
/// only one octant or quadrant. They are scaled so that dot products sum over all blobs.
class MirrorClass {
public:
  /// Lengths must be in radii of the body.
  MirrorClass(const BlobGrid &blobs, int mirrors, int odd);

  using Field = std::function<Vec3(const Vec3 &)>;

  /// Returns a column for each field, evaluated where no mirrored coordinate is negative.
  Matrix reduce(const std::vector<Field> &fields) const;

  /// Returns the mobility that maps forces on `sources`, of the same class, to velocities here.
  Matrix mobility(const MirrorClass &sources) const;

  /// Adds a matrix between fields of this class to one between all the components of all the blobs.
  void add_to(Matrix &whole, const Matrix &reduced) const;

private:
  struct Site {
    Vec3 position;
    double radius;
    int flips;              ///< the mirrors that move it
    std::array<int, 3> row; ///< of each component; -1 where symmetry makes it vanish
    double copies;          ///< the number of its images among all the blobs
  };

  Points centres_;
  int mirrors_;
  int odd_;
  std::vector<Site> sites_;
  int rows_ = 0;
};

/// Returns the blobs, followed by those of their mirror images that are not among them.
BlobGrid with_mirror_images(const BlobGrid &blobs, int mirrors);

/// Makes blobs of one radius. Blobs of radius zero are Stokeslets.
inline BlobGrid equal_blobs(const Points &centres, double radius = 0)
{
  return {centres, Vector::Constant(centres.cols(), radius)};
}

} // namespace multiblob
