#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <vector>

/// A judge of gaps that shares no code with the library. Shapes are built from their definitions in
/// the manual. Distances come from bisecting arcs into chords, with no polynomial in sight,
/// and between solids from the method of Gilbert, Johnson and Keerthi (1988).
namespace judge {

using Point = Eigen::Vector3d;

/// A straight strand if `bend` is zero, and otherwise part of a circle of that radius.
/// Or, if it has an `inradius`, a convex solid about `from`: `axes` times the hull of the
/// `corners`, or times the unit ball if there are none.
struct Strand {
  Point from;
  Point to;
  double radius;
  double bend = 0;
  Point centre = Point::Zero();
  double inradius = 0;
  Eigen::Matrix3d axes = Eigen::Matrix3d::Zero();
  const Eigen::Matrix3Xd *corners = nullptr;

  /// The farthest point along a direction, of a solid or a chord.
  Point support(const Point &direction) const;
};

using Figure = std::vector<Strand>;

Figure sphere(double radius, const Point &centre = Point::Zero());
Figure rod(double length, double radius);
Figure boomerang(double length, double radius);

Figure ellipsoid(const Point &semi_axes);
Figure box(const Point &half_sides, const Point &centre = Point::Zero());

/// The corners must outlive it, and hold the ball of `inradius` about the origin.
Figure hull(const Eigen::Matrix3Xd &corners, double inradius, const Point &stretch);

Figure scaled(Figure figure, double scale);
Figure placed(Figure figure, const Point &position, const Eigen::Quaterniond &orientation);

/// The gap between two placed figures, to 1e-11 of their radii, or `cutoff` if that is less.
/// Solids that overlap have a gap of zero.
double gap(const Figure &a, const Figure &b, double cutoff = 1e300);

/// A figure that moves steadily from a pose, by `shift` and by the rotation vector `turn`.
struct Motion {
  Figure figure;
  Point position;
  Eigen::Quaterniond orientation;
  Point shift;
  Point turn;

  Figure at(double time) const;
};

/// Whether the overlap is ever deeper than `depth` on the way, to within a fifth of that.
bool passes_through(Motion a, Motion b, double depth);

} // namespace judge
