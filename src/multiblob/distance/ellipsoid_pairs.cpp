// An ellipsoid with a centre curve, another ellipsoid, or a plane.

#include "multiblob/distance/shape_pairs.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// The lower half of an octahedron unfolds into the corners of a square, and back.
Eigen::Array2d unfolded(const Eigen::Array2d &p)
{
  return {std::copysign(1 - std::abs(p.y()), p.x()), std::copysign(1 - std::abs(p.x()), p.y())};
}

class CurveAndEllipsoid final : public ShapePair {
public:
  using ShapePair::ShapePair;

  template <class Visit> void visit(const double &cutoff, const Visit &visit) const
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

  Witness closest(double cutoff) const override { return closest_visited(*this, cutoff); }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    std::vector<Witness> found;
    visit(cutoff, [&](const Witness &w) { found.push_back(w); });
    return found;
  }

  Witness follow(const Witness &old, double travel) const override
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

private:
  Witness witness(const Piece &piece, int k, const Separation &slab) const
  {
    const Vec3 on_b = solid_.support(slab.normal);
    return {slab.gap - piece.radius, slab.normal, piece.at(slab.along), on_b, k, 0, slab.along, 0};
  }

  Ellipsoid solid_ = ellipsoid_of(b_);
};

/// An ellipsoid with a convex shape, which have one closest point.
class EllipsoidAndConvex : public ShapePair {
public:
  using ShapePair::ShapePair;

  Witness follow(const Witness &old, double travel) const override
  {
    if (!slides_far(travel, flattest(a_) + flattest(b_))) return closest(infinity);
    const Vec3 outwards = decode_normal(a_, old);
    const Piece ball = solid_.inscribed_ball(outwards);
    const auto [pinned, curvature] = from_point(ball.origin, outwards);
    if (!slides_far(travel, least_curvature(curvature))) return closest(infinity);
    const Vec3 on_a = ball.origin - ball.radius * pinned.normal;
    return {pinned.gap - ball.radius, pinned.normal, on_a, pinned.arm_b, 0, 0, old.s, old.t};
  }

protected:
  /// The witness from the centre of the ball that is inscribed where a's normal is `outwards`, and
  /// the sum of the two surfaces' curvatures there.
  virtual std::pair<Witness, Mat3> from_point(const Vec3 &centre, const Vec3 &outwards) const = 0;

  /// A lower bound on the curvature of a side.
  static double flattest(const PlacedShape &side)
  {
    if (side.shape->type() != Shape::Type::ellipsoid) return 0;
    return side.shape->thinnest() / (side.scale * side.shape->bound() * side.shape->bound());
  }

  Ellipsoid solid_ = ellipsoid_of(a_);
};

class TwoEllipsoids final : public EllipsoidAndConvex {
public:
  using EllipsoidAndConvex::EllipsoidAndConvex;

  Witness closest(double cutoff) const override
  {
    const Separation slab = max_separation(solid_, other_, cutoff);
    if (slab.gap >= cutoff) return {cutoff};
    const Vec3 on_a = solid_.support(-slab.normal);
    return with_encoded_normal(a_, {slab.gap, slab.normal, on_a, other_.support(slab.normal)});
  }

private:
  std::pair<Witness, Mat3> from_point(const Vec3 &centre, const Vec3 & /*outwards*/) const override
  {
    const Separation slab = max_separation(centre, other_);
    return {{slab.gap, slab.normal, centre, other_.support(slab.normal)},
            solid_.curvature(-slab.normal) + other_.curvature(slab.normal)};
  }

  Ellipsoid other_ = ellipsoid_of(b_);
};

class EllipsoidAndPlane final : public EllipsoidAndConvex {
public:
  using EllipsoidAndConvex::EllipsoidAndConvex;

  Witness closest(double /*cutoff*/) const override
  {
    const Vec3 lowest = solid_.support(-plane_.up);
    return with_encoded_normal(a_, {plane_.height(lowest), plane_.up, lowest, b_.offset});
  }

private:
  std::pair<Witness, Mat3> from_point(const Vec3 &centre, const Vec3 &outwards) const override
  {
    return {{plane_.height(centre), plane_.up, centre, b_.offset}, solid_.curvature(outwards)};
  }

  PlacedPlane plane_{b_};
};

} // namespace

const PairQueries curve_ellipsoid = PairQueries::of<CurveAndEllipsoid>();
const PairQueries two_ellipsoids = PairQueries::of<TwoEllipsoids>();
const PairQueries ellipsoid_plane = PairQueries::of<EllipsoidAndPlane>();

Ellipsoid ellipsoid_of(const PlacedShape &placed)
{
  return {placed.offset,
          placed.frame * placed.shape->semi_axes().value_or(Vec3::Ones()).asDiagonal()};
}

Witness with_encoded_normal(const PlacedShape &ellipsoid, Witness witness)
{
  const Vec3 own = ellipsoid.frame.transpose() * Vec3(-witness.normal);
  Eigen::Array2d square = own.head<2>() / own.lpNorm<1>();
  if (own.z() < 0) square = unfolded(square);
  witness.s = (1 + square.x()) / 2;
  witness.t = (1 + square.y()) / 2;
  return witness;
}

Vec3 decode_normal(const PlacedShape &ellipsoid, const Witness &witness)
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

} // namespace multiblob
