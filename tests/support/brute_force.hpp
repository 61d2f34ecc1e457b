#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>

#include <vector>

/// A judge of gaps that shares no code with the library. Shapes are built from their definitions in
/// the manual. Distances come from bisecting arcs into chords, with no polynomial in sight.
namespace judge {

using Point = Eigen::Vector3d;

/// A straight strand if `bend` is zero, and otherwise part of a circle of that radius.
struct Strand {
  Point from;
  Point to;
  double radius;
  double bend = 0;
  Point centre = Point::Zero();
};

using Figure = std::vector<Strand>;

Figure sphere(double radius, const Point &centre = Point::Zero());
Figure rod(double length, double radius);
Figure boomerang(double length, double radius);

Figure placed(Figure figure, const Point &position, const Eigen::Quaterniond &orientation);

/// The gap between two placed figures, to 1e-11 of their radii, or `cutoff` if that is less.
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
bool passes_through(const Motion &a, const Motion &b, double depth);

} // namespace judge
