#include "multiblob/grids/surface_grid.hpp"

#include "multiblob/shapes/shape.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

Points to_points(const std::vector<Vec3> &list)
{
  Points points(3, count(list));
  for (int k = 0; k < count(list); ++k) points.col(k) = list[k];
  return points;
}

int nearest_whole(double x)
{
  return static_cast<int>(std::lround(x));
}

/// Half a rod along +z: rings from the plane z = 0 to the tip. With `ring_on_plane` the first ring
/// lies in that plane, otherwise half a spacing from it.
std::vector<Vec3> half_rod(double leg, int around, const TubeOffsets &offsets, double stretch,
                           bool ring_on_plane)
{
  const double spacing = 2 * pi / around;
  const double radius = 1 - offsets.inset;
  // Rings are evenly spaced in a length that counts the straight part as shorter by `stretch`.
  const double straight = leg / stretch;
  const double first = ring_on_plane ? 0 : 0.5;
  const int rings = std::max(1, nearest_whole((straight + pi / 2) / spacing - first));
  const double step = (straight + pi / 2) / (rings + first);
  const double tip = leg + radius + offsets.extend;

  std::vector<Vec3> points;
  for (int k = 0; k < rings; ++k) {
    const double along = (k + first) * step;
    const double latitude = std::max(0.0, along - straight);
    const double cap = std::min(tip, radius * (1 - offsets.blunt));
    const double base = leg > 0 ? (tip - cap) * std::min(1.0, along / straight) : 0;
    const double z = base + (leg > 0 ? cap : tip) * std::sin(latitude);
    const int n = std::max(4, 2 * nearest_whole(around * std::cos(latitude) / 2));
    for (int j = 0; j < n; ++j) {
      const double angle = 2 * pi * (j + 0.5 * (k % 2)) / n;
      const double r = radius * std::cos(latitude) * (1 + offsets.bulge * std::sin(latitude));
      points.emplace_back(r * std::cos(angle), r * std::sin(angle), z);
    }
  }
  points.emplace_back(0, 0, tip);
  return points;
}

Points boomerang_points(const Tube &tube, int around, const TubeOffsets &offsets, double stretch)
{
  // Built about the centre of the bend, in the body frame.
  std::vector<Vec3> points;
  for (const Vec3 &p : half_rod(tube.length / 2 - 1, around, offsets, stretch, false)) {
    points.emplace_back(p.z(), p.x() - 1, p.y());
    points.emplace_back(p.x() - 1, p.z(), p.y());
  }
  // The bend is pinched on the inside, so each line along it has as many points as it has room for.
  const double radius = 1 - offsets.inset;
  for (int j = 0; j < around; ++j) {
    const double angle = 2 * pi * (j + 0.5) / around;
    const double out = 1 + radius * std::cos(angle);
    const int n = nearest_whole((1 + std::cos(angle)) * around / 4 + 0.01);
    for (int k = 0; k < n; ++k) {
      const double turn = pi / 2 * (k + 0.5) / n;
      points.emplace_back(-out * std::sin(turn), -out * std::cos(turn), radius * std::sin(angle));
    }
  }
  Points body = to_points(points);
  body.topRows<2>().array() -= boomerang_centre(tube.length, 1);
  body.row(2) *= 1 + offsets.widen;
  return tube.to_body_frame().transpose() * body;
}

} // namespace

Points icosphere(int level)
{
  const double golden = (1 + std::sqrt(5.0)) / 2;
  std::vector<Vec3> points;
  for (const double a : {1.0, -1.0})
    for (const double b : {golden, -golden})
      for (const Vec3 &p : {Vec3(0, a, b), Vec3(b, 0, a), Vec3(a, b, 0)})
        points.push_back(p.normalized());

  // Edges are at most 1.2 times the shortest, and other pairs at least 1.6 times.
  double edge = (Vec3(0, 2, 0)).norm() / std::hypot(1, golden);
  for (int pass = 0; pass < level; ++pass, edge /= 2) {
    const int n = count(points);
    for (int i = 0; i < n; ++i)
      for (int j = 0; j < i; ++j)
        if ((points[i] - points[j]).norm() < 1.45 * edge)
          points.push_back((points[i] + points[j]).normalized());
  }
  return to_points(points);
}

Mat3 Tube::to_body_frame() const
{
  return Eigen::AngleAxisd(bent ? pi / 4 : 0, Vec3::UnitZ()).toRotationMatrix();
}

Vec3 Tube::at(double along) const
{
  if (!bent) return {0, 0, along};
  const double angle = std::clamp(along, -half_bend(), half_bend());
  const Vec3 bend_centre(-std::sqrt(2.0) * boomerang_centre(length, 1), 0, 0);
  return bend_centre + Vec3(-std::cos(angle), std::sin(angle), 0) +
         (along - angle) * Vec3(std::sin(angle), std::cos(angle), 0);
}

double Tube::along(const Vec3 &point) const
{
  double found = point.z();
  if (bent) {
    const Vec3 arm = point - at(0) - Vec3::UnitX();
    const double on_leg = (arm.x() + std::abs(arm.y())) / std::sqrt(2.0);
    found =
        on_leg > 0 ? std::copysign(half_bend() + on_leg, arm.y()) : std::atan2(arm.y(), -arm.x());
  }
  return std::clamp(found, -half_curve(), half_curve());
}

Points tube_points(const Tube &tube, int around, const TubeOffsets &offsets, double stretch)
{
  if (tube.bent) return boomerang_points(tube, around, offsets, stretch);
  std::vector<Vec3> points;
  for (const Vec3 &p : half_rod(tube.length / 2 - 1, around, offsets, stretch, true)) {
    points.push_back(p);
    if (p.z() > 0) points.emplace_back(p.x(), p.y(), -p.z());
  }
  return to_points(points);
}

Points curve_points(const Tube &tube, double spacing)
{
  const int intervals = nearest_whole(2 * tube.half_curve() / spacing);
  Points points(3, intervals + 1);
  for (int k = 0; k <= intervals; ++k)
    points.col(k) = tube.at(tube.half_curve() * (2 * k - intervals) / std::max(intervals, 1));
  return points;
}

} // namespace multiblob
