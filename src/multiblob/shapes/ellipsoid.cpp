#include "multiblob/shapes/ellipsoid.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// The width of a slab between ellipsoids with the matrices A and B, whose centres are d apart:
///
///     w(n) = n . d - (n^T A n)^(1/2) - (n^T B n)^(1/2)
///
/// A may be zero, for a point. Where w is positive it has one maximum, but elsewhere it has others.
class SlabWidth {
public:
  SlabWidth(const Mat3 &a, const Mat3 &b, const Vec3 &apart)
      : a_(a), b_(b), apart_(apart), point_(a(0, 0) == 0)
  {
  }

  Separation widest(double cutoff) const
  {
    if (apart_.isZero(0)) return at(Vec3::UnitZ()).slab;
    const Sample direct = at(apart_.normalized());
    return direct.slab.gap >= cutoff ? direct.slab : climb(start(direct), cutoff);
  }

private:
  struct Sample {
    Separation slab;
    double extent_a, extent_b;
    Vec3 arm_a, arm_b;
  };

  Sample at(const Vec3 &n) const
  {
    const Vec3 an = a_ * n;
    const Vec3 bn = b_ * n;
    const double extent_a = point_ ? 0 : std::sqrt(n.dot(an));
    const double extent_b = std::sqrt(n.dot(bn));
    return {{n.dot(apart_) - extent_a - extent_b, n},
            extent_a,
            extent_b,
            point_ ? an : Vec3(an / extent_a),
            bn / extent_b};
  }

  /// Goes towards the normal at which the two would touch if both were scaled about their centres
  /// (Perram and Wertheim 1985). Its w has the sign of the gap, so it leads to the right maximum.
  Sample start(Sample now) const
  {
    if (point_) return at((b_.inverse() * apart_).normalized());
    constexpr int most_rounds = 100;
    constexpr double near_enough = 1e-3; // radians: the other maxima are farther
    for (int round = 0; round < most_rounds; ++round) {
      const Vec3 last = now.slab.normal;
      now = at(((now.extent_b * a_ + now.extent_a * b_).inverse() * apart_).normalized());
      if (now.slab.gap > 0 || (now.slab.normal - last).squaredNorm() < near_enough * near_enough)
        break;
    }
    return now;
  }

  /// Newton's method on the sphere of normals, with each step halved until it widens the slab.
  Separation climb(Sample now, double cutoff) const
  {
    constexpr int most_steps = 60;
    constexpr double last_step = 1e-9; // radians: the next would be lost in rounding
    const double noise = 8 * round_off * (apart_.norm() + std::sqrt(a_.trace() + b_.trace()));
    for (int k = 0; k < most_steps && now.slab.gap < cutoff; ++k) {
      const auto &[gap, n, along] = now.slab;
      const Vec3 slope = apart_ - now.arm_a - now.arm_b - gap * n;
      // The radii of curvature, and along n any positive number that makes the matrix regular.
      const double regular = now.extent_b;
      Mat3 radii = (b_ - now.arm_b * now.arm_b.transpose()) / now.extent_b;
      if (!point_) radii += (a_ - now.arm_a * now.arm_a.transpose()) / now.extent_a;
      radii += regular * n * n.transpose();
      Mat3 hessian = radii + gap * (Mat3::Identity() - n * n.transpose());
      if (gap < 0 && !(hessian.determinant() > 0 && hessian.trace() > regular)) hessian = radii;

      Vec3 step = hessian.inverse() * slope;
      if (step.squaredNorm() < last_step * last_step) return {gap, (n + step).normalized()};
      Sample next = at((n + step).normalized());
      while (next.slab.gap < gap - noise && step.squaredNorm() > last_step * last_step)
        next = at((n + (step /= 2)).normalized());
      now = next;
    }
    return now.slab;
  }

  const Mat3 &a_;
  const Mat3 &b_;
  Vec3 apart_;
  bool point_;
};

/// Makes `best` the slab with this normal beneath all the corners, if that is wider.
template <std::size_t Corners>
void try_slab(Separation &best, Separation slab, const std::array<Vec3, Corners> &corners,
              const Ellipsoid &b)
{
  double lowest = infinity;
  for (const Vec3 &corner : corners) lowest = std::min(lowest, slab.normal.dot(corner - b.centre));
  slab.gap = lowest - b.extent(slab.normal);
  if (slab.gap > best.gap) best = slab;
}

/// Whether the ellipsoid certainly reaches the far face of a slab, beneath its own nearest point.
/// In a deep overlap a tilted ellipsoid may not, and a wider slab may then separate the two.
bool reaches_across(const Separation &slab, const Ellipsoid &b)
{
  return slab.gap >= 0 || -slab.gap <= 2 * b.inscribed_ball(slab.normal).radius;
}

Separation segment_separation(const Vec3 &from, const Vec3 &to, const Ellipsoid &b, double cutoff)
{
  // Seen along the line, the ellipsoid is an ellipse: the section of one elongated along the line.
  const Vec3 along = (to - from).normalized();
  const Mat3 across = Mat3::Identity() - along * along.transpose();
  const Mat3 outline = across * b.matrix * across + b.matrix.trace() * along * along.transpose();
  const Vec3 apart = across * (from - b.centre);
  Vec3 normal = across * SlabWidth(Mat3::Zero(), outline, apart).widest(cutoff).normal;
  normal = normal.squaredNorm() > 0.25 ? normal.normalized() : along.unitOrthogonal();
  const double s = (b.support(normal) - from).dot(to - from) / (to - from).squaredNorm();

  Separation best;
  const std::array ends{from, to};
  try_slab(best, {0, normal, std::clamp(s, 0.0, 1.0)}, ends, b);
  if (best.gap >= cutoff || (s >= 0 && s <= 1 && reaches_across(best, b))) return best;
  // A line that pierces the ellipsoid does not tell which end is the nearer.
  const bool pierces = best.gap < 0;
  for (const int end : {0, 1})
    if (pierces || (s > 1) == (end == 1))
      try_slab(best, {0, max_separation(ends[end], b).normal, 1.0 * end}, ends, b);
  return best;
}

/// The distance f from a convex set has f'' >= -1/r along an arc of radius r. So the slopes at the
/// ends of a stretch tell whether it can hold a minimum.
class ArcSearch {
public:
  ArcSearch(const Piece &arc, const Ellipsoid &b, double cutoff) : arc_(arc), b_(b), cutoff_(cutoff)
  {
    const Sample first = at(0);
    const Sample last = at(1);
    found.push_back(first.slab);
    found.push_back(last.slab);
    search(first, last);
  }

  ShortList<Separation, 6> found;

private:
  struct Sample {
    Separation slab;
    double slope; ///< for each unit of length
  };

  Sample at(double s) const
  {
    Separation own = max_separation(arc_.at(s), b_);
    own.along = s;
    return {own, own.normal.dot(arc_.tangent(s).normalized())};
  }

  void search(const Sample &from, const Sample &to)
  {
    // A minimum that hides within this share of the arc is deeper by less than rounding.
    constexpr double finest = 1e-3;
    const double span = to.slab.along - from.slab.along;
    const double angle = span * pi / 2;
    if (from.slope > angle || to.slope < -angle ||
        std::min(from.slab.gap, to.slab.gap) - arc_.length() * span / 2 > cutoff_)
      return;
    if (span > finest) {
      const Sample middle = at(from.slab.along + span / 2);
      search(from, middle);
      search(middle, to);
    } else if (from.slope < 0 && to.slope >= 0) {
      keep(refined(from, to));
    }
  }

  Separation refined(Sample from, Sample to) const
  {
    constexpr int secants = 3; // each gains three digits on so short a stretch
    Sample middle = to;
    for (int k = 0; k < secants; ++k) {
      const double share = from.slope / (from.slope - to.slope);
      middle = at(from.slab.along + share * (to.slab.along - from.slab.along));
      (middle.slope < 0 ? from : to) = middle;
    }
    return middle.slab;
  }

  /// At a constant distance, rounding makes many minima. The lowest are kept.
  void keep(const Separation &minimum)
  {
    constexpr int room = 6;
    if (found.size() < room) return found.push_back(minimum);
    Separation *highest = std::max_element(
        found.begin() + 2, found.end(), [](const auto &p, const auto &q) { return p.gap < q.gap; });
    if (minimum.gap < highest->gap) *highest = minimum;
  }

  const Piece &arc_;
  const Ellipsoid &b_;
  double cutoff_;
};

} // namespace

Separation max_separation(const Ellipsoid &a, const Ellipsoid &b, double cutoff)
{
  return SlabWidth(a.matrix, b.matrix, a.centre - b.centre).widest(cutoff);
}

Separation max_separation(const Vec3 &point, const Ellipsoid &b, double cutoff)
{
  return SlabWidth(Mat3::Zero(), b.matrix, point - b.centre).widest(cutoff);
}

Separation max_separation(const Triangle &triangle, const Ellipsoid &b, double cutoff)
{
  Separation best;
  const Vec3 normal = triangle.height(b.centre) < 0 ? triangle.normal : Vec3(-triangle.normal);
  try_slab(best, {0, normal}, triangle.corners, b);
  if (best.gap >= cutoff || (triangle.covers(b.support(normal)) && reaches_across(best, b)))
    return best;
  for (int k = 0; k < 3 && best.gap < cutoff; ++k)
    try_slab(best, segment_separation(triangle.corner(k), triangle.corner(k + 1), b, infinity),
             triangle.corners, b);
  return best;
}

ShortList<Separation, 6> separations(const Piece &piece, const Ellipsoid &b, double cutoff)
{
  if (piece.kind == Piece::Kind::arc) return ArcSearch(piece, b, cutoff).found;
  ShortList<Separation, 6> one;
  one.push_back(piece.kind == Piece::Kind::point
                    ? max_separation(piece.origin, b, cutoff)
                    : segment_separation(piece.at(0), piece.at(1), b, cutoff));
  return one;
}

} // namespace multiblob
