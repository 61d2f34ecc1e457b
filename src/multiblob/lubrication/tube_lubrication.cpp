#include "multiblob/lubrication/tube_lubrication.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// The quadrature points around each ring. They cluster towards the gap, so few suffice.
constexpr int points_on_ring = 8;

/// A panel of three rings spans at most this many widths (2 R h)^(1/2), for an error of 1e-3.
constexpr double panel_widths = 2;

/// A closing rate that varies across the gap builds less pressure than the local formula gives.
/// Subtracting this share of (grad V . grad h) / H meets Reynolds's equation within 4% in any gap.
constexpr double wedge_relief = 0.2;

/// Rises smoothly from 0 at -1 to 1 at 1.
double smooth_step(double x)
{
  const double t = std::clamp(x, -1.0, 1.0);
  return 0.5 + t * (0.75 - 0.25 * t * t);
}

/// A circle of a body's surface about its centre curve.
struct Ring {
  Vec3 centre; ///< on the curve
  Vec3 axis;
  double latitude = 0;      ///< towards the axis, on a cap
  Vec3 bend = Vec3::Zero(); ///< the curvature vector of the centre curve, reversed
};

/// Integrates the lubrication drag over one body's surface, ring by ring.
class SurfaceSum {
public:
  /// `other` is null for a wall at the height `wall`.
  SurfaceSum(const CentreCurve &own, const CentreCurve *other, double wall,
             const SphereCorrection &spheres, double widening)
      : own_(own), other_(other), wall_(wall), spheres_(spheres), widening_(widening),
        radius_(own.radius()), other_radius_(other != nullptr ? other->radius() : infinity),
        reduced_(reduced_radius(radius_, other_radius_))
  {
  }

  Mat6 sum()
  {
    for (facing_ = 0; facing_ < (other_ != nullptr ? count(other_->pieces()) : 1); ++facing_)
      for (piece_ = 0; piece_ < count(own_.pieces()); ++piece_) add_piece(own_.pieces()[piece_]);
    return drag_.selfadjointView<Eigen::Lower>();
  }

private:
  void add_piece(const Piece &piece)
  {
    if (piece.kind == Piece::Kind::point)
      return add_cap(piece.origin, -from_other(piece.origin, facing_).normalized(), -pi / 2);
    const double length = piece.length();
    const auto along = [&](double s) {
      Ring ring{piece.at(s / length), piece.tangent(s / length).normalized()};
      if (piece.kind == Piece::Kind::arc)
        ring.bend = (ring.centre - piece.origin) / piece.u.squaredNorm();
      return ring;
    };
    add_panels(along, 0, length);
    for (const int end : {0, 1})
      if (own_.capped(piece_, end))
        add_cap(piece.at(end), (2 * end - 1) * piece.tangent(end).normalized(), 0);
  }

  /// Adds the part of a sphere between a latitude and the pole.
  void add_cap(const Vec3 &centre, const Vec3 &axis, double latitude)
  {
    const auto ring_at = [&](double s) { return Ring{centre, axis, s / radius_}; };
    add_panels(ring_at, radius_ * latitude, radius_ * pi / 2);
  }

  /// The vector to `x` from its nearest point on a piece of the other curve, or the plane's normal.
  Vec3 from_other(const Vec3 &x, int piece) const
  {
    if (other_ == nullptr) return Vec3::UnitZ();
    const Piece &own = other_->pieces()[piece];
    return x - own.at(own.nearest(x));
  }

  double gap_at(const Vec3 &x, const Vec3 &away) const
  {
    const double gap = other_ != nullptr ? away.norm() - other_radius_ : x.z() - wall_;
    return std::max(gap + widening_, spheres_.effective_gap(0));
  }

  double gap_at(const Vec3 &x) const { return gap_at(x, from_other(x, facing_)); }

  Vec3 normal_at(const Ring &ring, const Vec3 &radial) const
  {
    if (ring.latitude == 0) return radial;
    return std::cos(ring.latitude) * radial + std::sin(ring.latitude) * ring.axis;
  }

  /// The direction from a ring's axis in which its gap is narrowest.
  Vec3 towards_gap(const Ring &ring) const
  {
    Vec3 radial = ring.axis.unitOrthogonal();
    for (const double out : {0.0, radius_}) {
      const Vec3 away = from_other(ring.centre + out * normal_at(ring, radial), facing_);
      const Vec3 across = away - away.dot(ring.axis) * ring.axis;
      if (across.squaredNorm() > 1e-12 * away.squaredNorm()) radial = -across.normalized();
    }
    return radial;
  }

  double least_gap_of(const Ring &ring) const
  {
    return gap_at(ring.centre + radius_ * normal_at(ring, towards_gap(ring)));
  }

  /// Adds the rings from one length along a meridian to another, by Gauss's rule on panels.
  template <class Rings> void add_panels(const Rings &ring_at, double from, double to)
  {
    add_panel(ring_at, {from, least_gap_of(ring_at(from))}, {to, least_gap_of(ring_at(to))});
  }

  /// A length along a meridian, and the gap of the ring there.
  struct Mark {
    double along;
    double gap;
  };

  template <class Rings> void add_panel(const Rings &ring_at, const Mark &from, const Mark &to)
  {
    const double half = (to.along - from.along) / 2;
    const Ring ring = ring_at(from.along + half);
    const Mark middle{from.along + half, least_gap_of(ring)};
    // The outside of a bend is twice as long as its centre curve.
    const double reach = ring.bend.isZero(0) ? half : 2 * half;
    if (middle.gap - reach > spheres_.cutoff()) return;
    const double narrowest = std::min({from.gap, middle.gap, to.gap});
    if (2 * reach > panel_widths * std::sqrt(2 * reduced_ * narrowest)) {
      add_panel(ring_at, from, middle);
      add_panel(ring_at, middle, to);
      return;
    }
    add_ring(ring, half * 8 / 9);
    for (const double side : {-1, 1})
      add_ring(ring_at(middle.along + side * std::sqrt(0.6) * half), half * 5 / 9);
  }

  void add_ring(const Ring &ring, double width)
  {
    Vec3 first = towards_gap(ring);
    double least = gap_at(ring.centre + radius_ * normal_at(ring, first));
    double most = gap_at(ring.centre + radius_ * normal_at(ring, -first));
    if (most < least) { // as on a cap that the other body passes over
      std::swap(least, most);
      first = -first;
    }
    if (least >= spheres_.cutoff()) return;
    const Vec3 second = ring.axis.cross(first);
    // With tan(angle / 2) = crowding tan(even / 2), the integrand 1 / h is uniform in `even`.
    const double crowding = std::sqrt(least / (least + (most - least) * radius_ / reduced_));
    for (int k = 0; k < points_on_ring / 2; ++k) {
      static const Eigen::ArrayXd even =
          Eigen::ArrayXd::LinSpaced(points_on_ring / 2, 0.5, points_on_ring / 2.0 - 0.5) * pi /
          points_on_ring;
      static const Eigen::ArrayXd tangents = even.tan();
      const double t = crowding * tangents[k];
      const double angle =
          2 * pi / points_on_ring * crowding * (1 + tangents[k] * tangents[k]) / (1 + t * t);
      for (const double side : {-1, 1}) {
        const Vec3 radial = ((1 - t * t) * first + side * 2 * t * second) / (1 + t * t);
        const double girth = radius_ * (ring.latitude == 0 ? 1 + radius_ * ring.bend.dot(radial)
                                                           : std::cos(ring.latitude));
        add_point(ring.centre, normal_at(ring, radial), width * girth * angle);
      }
    }
  }

  void add_point(const Vec3 &centre, const Vec3 &normal, double area)
  {
    const Vec3 x = centre + radius_ * normal;
    const Vec3 away = from_other(x, facing_);
    double gap = gap_at(x, away);
    if (gap >= spheres_.cutoff()) return;
    const double width = std::sqrt(2 * reduced_ * gap);
    double laplacian = own_.curvature(piece_, x, width);
    const Vec3 other_normal = away.normalized();
    Vec3 line = other_normal; // of centres
    if (other_ != nullptr) {
      laplacian += other_->curvature(facing_, x, width);
      line = away - radius_ * normal;
      // Between spheres, this makes the area between two gaps 2 pi R dh, as in a parabolic gap.
      area *= line.norm() / (gap + other_radius_) * reduced_ / radius_;
      line.normalize();
      // Each piece of a boomerang takes a share of the drag, and the nearest takes most.
      double shares = 1;
      const double own_gap = gap;
      for (int k = 0; k < count(other_->pieces()); ++k) {
        if (k == facing_) continue;
        const double other_gap = gap_at(x, from_other(x, k));
        shares += std::pow(own_gap / other_gap, 4);
        gap = std::min(gap, other_gap);
      }
      area /= shares;
    }

    const auto [squeezing, sliding] = spheres_.densities(gap, radius_);
    const Vec3 point = x - (gap - widening_) / 2 * other_normal;
    const Mat3 across = Mat3::Identity() - line * line.transpose();
    // V = v . n, with n the mean of the two normals. It is read a little way down the slope of h.
    const Vec3 back = -wedge_relief / laplacian * (across * (normal + other_normal));
    const Piece &own = own_.pieces()[piece_];
    const Vec3 own_there = (x + back - own.at(own.nearest(x + back))).normalized();
    const Vec3 mean = line + across * (from_other(x + back, facing_).normalized() - own_there) / 2;
    const Vec6 closing = join(mean, (point + back).cross(mean));
    drag_.noalias() +=
        area * squeezing * 2 / (reduced_ * laplacian) * closing * closing.transpose();

    Eigen::Matrix<double, 3, 6> slip;
    slip << across, -across * cross_matrix(point);
    drag_.noalias() += area * sliding * slip.transpose().lazyProduct(slip);
  }

  const CentreCurve &own_;
  const CentreCurve *other_;
  double wall_;
  const SphereCorrection &spheres_;
  double widening_;
  double radius_;
  double other_radius_;
  double reduced_;
  int piece_ = 0;  ///< of the own curve
  int facing_ = 0; ///< of the other
  Mat6 drag_ = Mat6::Zero();
};

} // namespace

CentreCurve::CentreCurve(const Shape &shape, const Pose &pose, double scale)
{
  const Mat3 frame = scale * pose.orientation.toRotationMatrix();
  for (const Piece &own : shape.pieces())
    pieces_.push_back({own.kind, scale * own.radius, pose.position + frame * own.origin,
                       frame * own.u, frame * own.v});
}

double CentreCurve::curvature(int piece, const Vec3 &point, double width) const
{
  const Piece &first = pieces_[0];
  if (first.kind == Piece::Kind::point) return 2 / radius();
  const Vec3 arm = point - first.origin;
  if (first.kind == Piece::Kind::segment) {
    const double length = first.u.norm();
    const double along = arm.dot(first.u) / length;
    return (1 + smooth_step(-along / width) + smooth_step((along - length) / width)) / radius();
  }

  // How far the point is past each end of the bend, and its normal's share in the bend's plane.
  const Eigen::Array2d past(-arm.dot(first.v) / radius(), -arm.dot(first.u) / radius());
  const double leg = pieces_.size() > 1 ? pieces_[1].u.norm() : 0;
  const double beyond = piece > 0 ? past[piece - 1] : past.maxCoeff();
  const Vec3 bend = first.at(piece > 0 ? piece - 1 : first.nearest(point)) - first.origin;
  const Vec3 normal = (point - pieces_[piece].at(pieces_[piece].nearest(point))).normalized();
  const double outward = std::max(0.0, normal.dot(bend) / radius());
  return (1 + smooth_step(-beyond / width) * outward / (1 + outward) +
          smooth_step((beyond - leg) / width)) /
         radius();
}

Mat6 tube_drag(const CentreCurve &a, const CentreCurve &b, const SphereCorrection &spheres,
               double widening)
{
  // The integral is more accurate over the thinner body. Equal bodies have equal weights.
  const double share = std::clamp(0.5 + std::log2(b.radius() / a.radius()), 0.0, 1.0);
  Mat6 drag = Mat6::Zero();
  if (share > 0) drag += share * SurfaceSum(a, &b, 0, spheres, widening).sum();
  if (share < 1) drag += (1 - share) * SurfaceSum(b, &a, 0, spheres, widening).sum();
  return drag;
}

Mat6 tube_drag(const CentreCurve &a, double wall, const SphereCorrection &spheres, double widening)
{
  return SurfaceSum(a, nullptr, wall, spheres, widening).sum();
}

} // namespace multiblob
