// An ellipsoid beside a centre curve, another ellipsoid, or the wall.

#include "multiblob/distance/shape_pairs.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// The lower half of an octahedron unfolds into the corners of a square, and back.
Eigen::Array2d unfolded(const Eigen::Array2d &p)
{
  return {std::copysign(1 - std::abs(p.y()), p.x()), std::copysign(1 - std::abs(p.x()), p.y())};
}

} // namespace

Ellipsoid ellipsoid_of(const PlacedShape &placed)
{
  return {placed.offset,
          placed.frame * placed.shape->semi_axes().value_or(Vec3::Ones()).asDiagonal()};
}

void name_by_normal(const PlacedShape &ellipsoid, const Vec3 &outwards, Witness &witness)
{
  const Vec3 own = ellipsoid.frame.transpose() * outwards;
  Eigen::Array2d square = own.head<2>() / own.lpNorm<1>();
  if (own.z() < 0) square = unfolded(square);
  witness.s = (1 + square.x()) / 2;
  witness.t = (1 + square.y()) / 2;
}

Vec3 named_normal(const PlacedShape &ellipsoid, const Witness &witness)
{
  Eigen::Array2d square(2 * witness.s - 1, 2 * witness.t - 1);
  const double z = 1 - square.abs().sum();
  if (z < 0) square = unfolded(square);
  return (ellipsoid.frame * Vec3(square.x(), square.y(), z)).normalized();
}

double least_curvature(const Mat3 &curvature)
{
  const double mean = curvature.trace() / 2;
  return mean - std::sqrt(std::max(0.0, curvature.squaredNorm() / 2 - mean * mean));
}

Witness CurveAndEllipsoid::witness(const Piece &piece, int k, const Separation &slab) const
{
  return {slab.gap - piece.radius,
          slab.normal,
          piece.at(slab.along),
          solid_.support(slab.normal),
          k,
          0,
          slab.along,
          0};
}

template <class Visit> void CurveAndEllipsoid::visit(const double &cutoff, const Visit &visit) const
{
  for (int k = 0; k < count(a_.shape->pieces()); ++k) {
    const Piece piece = a_.piece(k);
    const Vec3 apart = piece.at(0.5) - solid_.centre;
    if (apart.norm() - solid_.extent(apart.normalized()) - piece.length() / 2 - piece.radius >
        cutoff)
      continue;
    for (const Separation &each : separations(piece, solid_, cutoff + piece.radius))
      if (each.gap < cutoff + piece.radius) visit(witness(piece, k, each));
  }
}

Witness CurveAndEllipsoid::closest(double cutoff) const
{
  Witness best{cutoff};
  visit(best.gap, [&](const Witness &w) { best = w; });
  return best;
}

std::vector<Witness> CurveAndEllipsoid::witnesses(double cutoff) const
{
  std::vector<Witness> found;
  visit(cutoff, [&](const Witness &w) { found.push_back(w); });
  return found;
}

Witness CurveAndEllipsoid::follow(const Witness &old, double travel) const
{
  const Piece piece = a_.piece(old.piece_a);
  Separation there = max_separation(piece.at(old.s), solid_);
  there.along = old.s;
  if (old.s <= 0 || old.s >= 1) return witness(piece, old.piece_a, there);

  const Vec3 along = piece.tangent(old.s).normalized();
  if (!slides_far(travel, along.dot(solid_.curvature(there.normal) * along))) {
    const auto found = separations(piece, solid_);
    const Separation &nearest = *std::min_element(
        found.begin(), found.end(), [&](const Separation &p, const Separation &q) {
          return std::pair(p.gap > there.gap, std::abs(p.along - old.s)) <
                 std::pair(q.gap > there.gap, std::abs(q.along - old.s));
        });
    if (nearest.gap <= there.gap) there = nearest;
  }
  return witness(piece, old.piece_a, there);
}

Witness EllipsoidAndConvex::closest(double cutoff) const
{
  Witness found;
  if (b_.shape == nullptr) {
    const Vec3 lowest = solid_.support(-Vec3::UnitZ());
    found = {lowest.z() - b_.offset.z(), Vec3::UnitZ(), lowest};
  } else {
    const Ellipsoid other = ellipsoid_of(b_);
    const Separation slab = max_separation(solid_, other, cutoff);
    if (slab.gap >= cutoff) return {cutoff};
    found = {slab.gap, slab.normal, solid_.support(-slab.normal), other.support(slab.normal)};
  }
  name_by_normal(a_, -found.normal, found);
  return found;
}

Witness EllipsoidAndConvex::follow(const Witness &old, double travel) const
{
  const bool wall = b_.shape == nullptr;
  const auto flattest = [](const PlacedShape &side) {
    if (side.shape == nullptr) return 0.0;
    return side.shape->thinnest() / (side.scale * side.shape->bound() * side.shape->bound());
  };
  if (!slides_far(travel, flattest(a_) + flattest(b_))) return closest(infinity);

  const Vec3 outwards = named_normal(a_, old);
  const Piece ball = solid_.inscribed_ball(outwards);
  Mat3 curvature = solid_.curvature(outwards);
  Witness pinned{ball.origin.z() - b_.offset.z(), Vec3::UnitZ()};
  if (!wall) {
    const Ellipsoid other = ellipsoid_of(b_);
    const Separation slab = max_separation(ball.origin, other);
    pinned = {slab.gap, slab.normal, Vec3::Zero(), other.support(slab.normal)};
    curvature = solid_.curvature(-slab.normal) + other.curvature(slab.normal);
  }
  if (!slides_far(travel, least_curvature(curvature))) return closest(infinity);
  return {pinned.gap - ball.radius,
          pinned.normal,
          ball.origin - ball.radius * pinned.normal,
          pinned.arm_b,
          0,
          0,
          old.s,
          old.t};
}

} // namespace multiblob
