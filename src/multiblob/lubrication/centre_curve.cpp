#include "multiblob/lubrication/centre_curve.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Rises smoothly from 0 at -1 to 1 at 1.
double smooth_step(double x)
{
  const double t = std::clamp(x, -1.0, 1.0);
  return 0.5 + t * (0.75 - 0.25 * t * t);
}

} // namespace

CentreCurve::CentreCurve(const Shape &shape, const Pose &pose, double scale)
{
  const Mat3 frame = scale * pose.orientation.toRotationMatrix();
  for (const Piece &own : shape.pieces())
    pieces_.push_back({own.kind, scale * own.radius, pose.position + frame * own.origin,
                       frame * own.u, frame * own.v});
}

// A boomerang's first piece is its bend, and its legs start at that piece's ends.

bool CentreCurve::capped(int piece, int end) const
{
  return pieces_.size() == 1 || (piece > 0 && end == 1);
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

} // namespace multiblob
