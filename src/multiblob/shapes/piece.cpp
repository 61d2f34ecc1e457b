#include "multiblob/shapes/piece.hpp"

#include "multiblob/core/polynomial.hpp"
#include "multiblob/meshes/triangle.hpp"

#include <algorithm>

namespace multiblob {

Vec3 Piece::at(double s) const
{
  if (kind != Kind::arc) return origin + s * u;
  if (s == 0) return origin + u;
  if (s == 1) return origin + v;
  return origin + std::cos(s * pi / 2) * u + std::sin(s * pi / 2) * v;
}

Vec3 Piece::tangent(double s) const
{
  if (kind != Kind::arc) return u;
  return std::cos(s * pi / 2) * v - std::sin(s * pi / 2) * u;
}

double Piece::nearest(const Vec3 &p) const
{
  if (kind == Kind::point) return 0;
  const double along = (p - origin).dot(u);
  if (kind == Kind::segment) return std::clamp(along / u.squaredNorm(), 0.0, 1.0);
  const double across = (p - origin).dot(v);
  if (along > 0 && across > 0) return std::atan2(across, along) * 2 / pi;
  return along >= across ? 0 : 1;
}

namespace {

Approach approach_from(const Piece &a, double s, const Piece &b)
{
  const Vec3 p = a.at(s);
  const double t = b.nearest(p);
  return {s, t, (p - b.at(t)).norm()};
}

Approach swapped(const Approach &x)
{
  return {x.t, x.s, x.distance};
}

void add_unless_known(Approaches &list, const Approach &x)
{
  for (Approach &known : list)
    if (std::abs(known.s - x.s) + std::abs(known.t - x.t) < 1e-7) {
      if (x.distance < known.distance) known = x;
      return;
    }
  list.push_back(x);
}

/// With w the tangent of half the angle from an arc's middle, its points and tangents are
/// quadratics in w over 1 + w^2. The distance to a line is then stationary at the roots of a
/// quartic, and the distance to a circle at those of an octic. Symmetric placements make the roots
/// double, so the polynomial's turning points are tried as well.
template <class Try> void for_stationary_points(const Piece &arc, const Piece &other, Try attempt)
{
  const double unit = std::sqrt(2.0) * arc.u.norm();
  const Vec3 middle = (arc.u + arc.v) / unit;
  const Vec3 side = (arc.v - arc.u) / unit;
  const Vec3 centre = (arc.origin - other.origin) / arc.u.norm();
  const auto point = [&](const Vec3 &e) {
    return Polynomial<2>{{(centre + middle).dot(e), 2 * side.dot(e), (centre - middle).dot(e)}};
  };
  const auto tangent = [&](const Vec3 &e) {
    return Polynomial<2>{{side.dot(e), -2 * middle.dot(e), -side.dot(e)}};
  };
  const auto try_all = [&](const auto &p) {
    const double reach = std::tan(pi / 8);
    const Roots turns = roots(p.derivative(), reach);
    for (const Roots &list : {roots_between(p, turns, reach), turns})
      for (const double w : list) attempt(0.5 + 4 / pi * std::atan(w));
  };

  const bool line = other.kind == Piece::Kind::segment;
  const Vec3 e1 = line ? other.u.unitOrthogonal() : other.u.normalized();
  const Vec3 e2 = line ? other.u.normalized().cross(e1) : other.v.normalized();
  const Polynomial<4> off_axis_slope = (point(e1) * tangent(e1)).add(point(e2) * tangent(e2));
  if (line) return try_all(off_axis_slope);
  const Polynomial<4> off_axis = (point(e1) * point(e1)).add(point(e2) * point(e2));
  try_all((tangent(centre) * tangent(centre) * off_axis)
              .add(off_axis_slope * off_axis_slope, -other.u.squaredNorm() / arc.u.squaredNorm()));
}

void add_arc_minima(const Piece &arc, const Piece &other, Approaches &list)
{
  for_stationary_points(arc, other, [&](double s) {
    const Approach x = approach_from(arc, s, other);
    const double probe = 1e-4;
    const double level = x.distance * (1 - 4 * round_off);
    if (approach_from(arc, s - probe, other).distance >= level &&
        approach_from(arc, s + probe, other).distance >= level)
      add_unless_known(list, x);
  });
}

} // namespace

Approaches approaches(const Piece &a, const Piece &b)
{
  Approaches list;
  if (a.kind == Piece::Kind::point) {
    list.push_back(approach_from(a, 0, b));
  } else if (b.kind == Piece::Kind::point ||
             (b.kind == Piece::Kind::arc && a.kind != Piece::Kind::arc)) {
    for (const Approach &x : approaches(b, a)) list.push_back(swapped(x));
  } else {
    for (const double end : {0.0, 1.0}) {
      add_unless_known(list, approach_from(a, end, b));
      add_unless_known(list, swapped(approach_from(b, end, a)));
    }
    if (a.kind == Piece::Kind::arc)
      add_arc_minima(a, b, list);
    else if (const auto at = skew_crossing(a.origin, a.u, b.origin, b.u))
      add_unless_known(list, {at->x(), at->y(), (a.at(at->x()) - b.at(at->y())).norm()});
  }
  return list;
}

double least_distance(const Piece &a, const Piece &b)
{
  if (a.kind == Piece::Kind::point || b.kind == Piece::Kind::point) return 0;
  // An arc strays from the line that is half way between its chord and its crown by 0.147 radii.
  double slack = 0;
  const auto straightened = [&](const Piece &piece) {
    if (piece.kind == Piece::Kind::segment) return piece;
    slack += 0.147 * piece.u.norm();
    const Vec3 lift = 0.1035 * (piece.u + piece.v);
    return Piece{Piece::Kind::segment, 0, piece.origin + piece.u + lift, piece.v - piece.u};
  };
  const Piece p = straightened(a);
  const Piece q = straightened(b);
  // Projecting the lines' closest point onto each segment in turn finds their closest points.
  const Vec3 normal = p.u.cross(q.u);
  if (normal.squaredNorm() <= 1e-6 * p.u.squaredNorm() * q.u.squaredNorm()) return 0;
  const double s = (q.origin - p.origin).cross(q.u).dot(normal) / normal.squaredNorm();
  const double t = q.nearest(p.at(std::clamp(s, 0.0, 1.0)));
  return approach_from(q, t, p).distance - slack - 1e-9 * (p.u.norm() + q.u.norm());
}

ShortList<double, 3> low_points(const Piece &piece, const Vec3 &up)
{
  ShortList<double, 3> list;
  list.push_back(0);
  if (piece.kind != Piece::Kind::point) list.push_back(1);
  if (piece.kind == Piece::Kind::arc && piece.u.dot(up) < 0 && piece.v.dot(up) < 0)
    list.push_back(std::atan2(-piece.v.dot(up), -piece.u.dot(up)) * 2 / pi);
  return list;
}

} // namespace multiblob
