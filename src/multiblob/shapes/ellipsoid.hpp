// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/triangle.hpp"
#include "multiblob/shapes/piece.hpp"

#include <cmath>

namespace multiblob {

/// A solid ellipsoid at a given position and orientation.
struct Ellipsoid {
  /// The columns of `axes` are its semi-axes, as vectors.
  Ellipsoid(const Vec3 &centre, const Mat3 &axes)
      : centre(centre), axes(axes), matrix(axes * axes.transpose())
  {
  }

  Vec3 centre;
  Mat3 axes;
  Mat3 matrix; ///< A, such that the surface is x^T A^-1 x = 1

  /// The support function: its extent from the centre along a unit vector, h(n) = (n^T A n)^(1/2).
  double extent(const Vec3 &n) const { return std::sqrt(n.dot(matrix * n)); }

  /// The point of the surface whose outward normal is `n`.
  Vec3 support(const Vec3 &n) const { return centre + matrix * n / extent(n); }

  /// The surface's curvature there, as a tensor that is zero along `n`.
  Mat3 curvature(const Vec3 &n) const
  {
    const Mat3 across = Mat3::Identity() - n * n.transpose();
    return extent(n) * across * matrix.inverse() * across;
  }

  /// The largest ball inside it that touches the surface there.
  Piece inscribed_ball(const Vec3 &n) const
  {
    const double radius = axes.colwise().squaredNorm().minCoeff() / extent(n);
    return {Piece::Kind::point, radius, support(n) - radius * n};
  }
};

/// The width of a slab that separates two convex sets, which is negative if they overlap along its
/// normal. No slab is wider than their gap, so a search that stops early cannot overstate the gap.
struct Separation {
  double gap = -infinity;
  Vec3 normal = Vec3::UnitZ(); ///< out of the ellipsoid that is given last
  double along = 0;            ///< the parameter of a curve's nearest point
};

/// The widest separating slab, to within rounding; or any slab that is wider than `cutoff`.
Separation max_separation(const Ellipsoid &a, const Ellipsoid &b, double cutoff = infinity);
Separation max_separation(const Vec3 &point, const Ellipsoid &b, double cutoff = infinity);
Separation max_separation(const Triangle &triangle, const Ellipsoid &b, double cutoff = infinity);

/// The same for a piece's centre curve. An arc, which is not convex, has one for each local minimum
/// of the distance, and for each end.
ShortList<Separation, 6> separations(const Piece &piece, const Ellipsoid &b,
                                     double cutoff = infinity);

} // namespace multiblob
