// A centre curve with another centre curve, or with a plane.

#include "multiblob/distance/shape_pairs.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// Where two centre curves intersect, any direction normal to both separates them.
Vec3 direction_across(const Vec3 &tangent_a, const Vec3 &tangent_b)
{
  const Vec3 both = tangent_a.cross(tangent_b);
  if (both.squaredNorm() > 0) return both.normalized();
  const Vec3 one = tangent_a.squaredNorm() > 0 ? tangent_a : tangent_b;
  return one.squaredNorm() > 0 ? one.normalized().unitOrthogonal() : Vec3::UnitX();
}

/// Calls `visit(s)` at points half a radius apart along a piece, symmetric about its middle.
template <class Visit> void for_rings(const Piece &piece, const Visit &visit)
{
  const int rings = std::max(1, static_cast<int>(std::ceil(1.99 * piece.length() / piece.radius)));
  for (int k = 0; k < rings; ++k) visit((k + 0.5) / rings);
}

bool inside_piece(double along)
{
  return along > 0 && along < 1;
}

/// The children of a ball. The one nearer to the other side, from which `away` points, is first,
/// since it is more likely to lower the cutoff.
std::array<int, 2> children(const PlacedShape &side, const Shape::Ball &ball, const Vec3 &away)
{
  const std::vector<Shape::Ball> &tree = side.shape->tree();
  const bool left_first =
      away.dot(side.frame * (tree[ball.left].centre - tree[ball.right].centre)) < 0;
  return left_first ? std::array{ball.left, ball.right} : std::array{ball.right, ball.left};
}

/// The queries that both pairs answer alike. `Derived::visit_lazily` passes on each candidate below
/// the cutoff as its gap and a function that makes its witness, which `gap` has no need to call.
template <class Derived> class CurvePair : public ShapePair {
public:
  double gap(double cutoff) const override
  {
    self().visit_lazily(cutoff, [&](double gap, const auto & /*witness*/) { cutoff = gap; });
    return cutoff;
  }

  template <class Visit> void visit(const double &cutoff, const Visit &visit) const
  {
    self().visit_lazily(cutoff, [&](double /*gap*/, const auto &witness) { visit(witness()); });
  }

  Witness closest(double cutoff) const override { return closest_visited(*this, cutoff); }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    // Pieces that share an end find the same points, which are merged. Spheres share no ends.
    const auto joined = [](const Shape &shape) {
      return shape.pieces().size() > 1 && shape.pieces()[0].kind != Piece::Kind::point;
    };
    const bool repeats = joined(*a_.shape) || joined(*b_.shape);
    const double same = 1e-7 * a_.scale * a_.shape->bound();
    std::vector<Witness> found;
    visit(cutoff, [&](const Witness &w) {
      if (repeats)
        for (Witness &known : found)
          if ((known.arm_a - w.arm_a).norm() + (known.arm_b - w.arm_b).norm() < same) {
            if (w.gap < known.gap) known = w;
            return;
          }
      found.push_back(w);
    });
    return found;
  }

  std::vector<Witness> surface_points(double cutoff) const override
  {
    std::vector<Witness> found;
    self().visit_rings(cutoff, [&](const Witness &w) {
      if (w.gap < cutoff) found.push_back(w);
    });
    return found;
  }

protected:
  /// A tilt of travel / size slides the closest point by that times the radii, over sin^2 of the
  /// angle between the pieces. Below this sin^2, the point slides far in the sense of `slides_far`.
  double least_sine2(double travel, double radii) const
  {
    return 4 * travel * radii / (size() * size());
  }

private:
  friend Derived;
  CurvePair(const PlacedShape &a, const PlacedShape &b) : ShapePair(a, b) {}
  const Derived &self() const { return static_cast<const Derived &>(*this); }
};

class TwoCurves final : public CurvePair<TwoCurves> {
public:
  TwoCurves(const PlacedShape &a, const PlacedShape &b) : CurvePair(a, b) {}

  template <class Visit> void visit_lazily(const double &cutoff, const Visit &visit) const
  {
    descend(0, 0, cutoff, [&](const Piece &a, const Piece &b, int i, int j) {
      if (least_distance(a, b) - (a.radius + b.radius) > cutoff) return;
      for (const Approach &x : approaches(a, b))
        if (const double gap = x.distance - (a.radius + b.radius); gap < cutoff)
          visit(gap, [&] { return curve_witness(a, b, i, j, x.s, x.t); });
    });
  }

  template <class Visit> void visit_rings(double cutoff, const Visit &visit) const
  {
    descend(0, 0, cutoff, [&](const Piece &a, const Piece &b, int i, int j) {
      for_rings(a, [&](double s) { visit(curve_witness(a, b, i, j, s, b.nearest(a.at(s)))); });
      for_rings(b, [&](double t) { visit(curve_witness(a, b, i, j, a.nearest(b.at(t)), t)); });
    });
  }

  Witness follow(const Witness &old, double travel) const override
  {
    const Piece a = a_.piece(old.piece_a);
    const Piece b = b_.piece(old.piece_b);
    const auto at = [&](double s, double t) {
      return curve_witness(a, b, old.piece_a, old.piece_b, s, t);
    };
    const auto pinned = [&] { return at(old.s, b.nearest(a.at(old.s))); };
    if (!inside_piece(old.s)) return pinned();
    if (!inside_piece(old.t)) return at(a.nearest(b.at(old.t)), old.t);
    const Vec3 across = a.tangent(old.s).normalized().cross(b.tangent(old.t).normalized());
    if (across.squaredNorm() < std::min(least_sine2(travel, a.radius + b.radius), 0.25))
      return pinned();
    const Approaches found = approaches(a, b);
    const auto rank = [&](const Approach &x) {
      const bool crossing = inside_piece(x.s) && inside_piece(x.t);
      return std::pair(!crossing, crossing ? std::hypot(x.s - old.s, x.t - old.t) : x.distance);
    };
    const Approach &best =
        *std::min_element(found.begin(), found.end(),
                          [&](const auto &p, const auto &q) { return rank(p) < rank(q); });
    return at(best.s, best.t);
  }

private:
  /// Visits the pairs of pieces whose balls come within `cutoff`, which `visit` may lower.
  template <class Visit>
  void descend(int ball_a, int ball_b, const double &cutoff, const Visit &visit) const
  {
    const Shape::Ball &a = a_.shape->tree()[ball_a];
    const Shape::Ball &b = b_.shape->tree()[ball_b];
    const double radius_a = a_.scale * a.radius;
    const double radius_b = b_.scale * b.radius;
    const Vec3 between = Vec3(a_.frame * a.centre) - b_.offset - Vec3(b_.frame * b.centre);
    if (between.norm() - (1 + 1e-12) * (radius_a + radius_b) > cutoff) return;
    if (b.piece < 0 && (a.piece >= 0 || radius_b > radius_a))
      for (const int child : children(b_, b, -between)) descend(ball_a, child, cutoff, visit);
    else if (a.piece < 0)
      for (const int child : children(a_, a, between)) descend(child, ball_b, cutoff, visit);
    else
      visit(a_.piece(a.piece), b_.piece(b.piece), a.piece, b.piece);
  }
};

class CurveAndPlane final : public CurvePair<CurveAndPlane> {
public:
  CurveAndPlane(const PlacedShape &a, const PlacedShape &b) : CurvePair(a, b) {}

  template <class Visit> void visit_lazily(const double &cutoff, const Visit &visit) const
  {
    descend(0, cutoff, [&](const Piece &a, int i) {
      for (const double s : low_points(a, plane_.up))
        if (const double gap = plane_.height(a.at(s)) - a.radius; gap < cutoff)
          visit(gap, [&] { return witness(a, i, s); });
    });
  }

  template <class Visit> void visit_rings(double cutoff, const Visit &visit) const
  {
    descend(0, cutoff, [&](const Piece &a, int i) {
      for_rings(a, [&](double s) { visit(witness(a, i, s)); });
    });
  }

  /// Only the bottom of an arc that is steep to the plane slides.
  Witness follow(const Witness &old, double travel) const override
  {
    const Piece a = a_.piece(old.piece_a);
    if (!inside_piece(old.s)) return witness(a, old.piece_a, old.s);
    const auto lowest = low_points(a, plane_.up);
    const double u = a.u.dot(plane_.up);
    const double v = a.v.dot(plane_.up);
    const bool steep = u * u + v * v > least_sine2(travel, 2 * a.radius) * a.u.squaredNorm();
    return witness(a, old.piece_a, lowest.size() == 3 && steep ? lowest[2] : old.s);
  }

private:
  Witness witness(const Piece &a, int i, double s) const
  {
    const Vec3 p = a.at(s);
    return {plane_.height(p) - a.radius, plane_.up, p, b_.offset, i, 0, s, 0};
  }

  template <class Visit> void descend(int ball, const double &cutoff, const Visit &visit) const
  {
    const Shape::Ball &a = a_.shape->tree()[ball];
    if (plane_.height(a_.frame * a.centre) - (1 + 1e-12) * (a_.scale * a.radius) > cutoff) return;
    if (a.piece >= 0) return visit(a_.piece(a.piece), a.piece);
    for (const int child : children(a_, a, plane_.up)) descend(child, cutoff, visit);
  }

  PlacedPlane plane_{b_};
};

} // namespace

Witness curve_witness(const Piece &a, const Piece &b, int i, int j, double s, double t)
{
  const Vec3 p = a.at(s);
  const Vec3 q = b.at(t);
  const double distance = (p - q).norm();
  const double radii = a.radius + b.radius;
  const Vec3 normal = distance > 1e-10 * radii ? Vec3((p - q) / distance)
                                               : direction_across(a.tangent(s), b.tangent(t));
  return {distance - radii, normal, p, q, i, j, s, t};
}

const PairQueries two_curves = PairQueries::of<TwoCurves>();
const PairQueries curve_plane = PairQueries::of<CurveAndPlane>();

} // namespace multiblob
