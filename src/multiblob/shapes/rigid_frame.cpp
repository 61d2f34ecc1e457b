#include "multiblob/shapes/rigid_frame.hpp"

namespace multiblob {

namespace {

/// The first point that is nearly as far out as any. No symmetric arrangement is likely to lie at
/// this factor, so round-off does not change the choice.
Index first_far(const Eigen::RowVectorXd &distances)
{
  const double far = 0.6137 * distances.maxCoeff();
  Index k = 0;
  while (distances[k] < far) ++k;
  return k;
}

} // namespace

RigidFrame::RigidFrame(const Points &points, const Vec3 &origin)
{
  const Points arms = points.colwise() - origin;
  const double size = arms.colwise().norm().maxCoeff();
  const double rounding = 64 * round_off * (origin.norm() + size);
  if (size <= rounding) return;
  first_ = first_far(arms.colwise().norm());
  const Eigen::RowVectorXd off_axis =
      (cross_matrix(arms.col(first_).normalized()) * arms).colwise().norm();
  if (off_axis.maxCoeff() > 16 * rounding) second_ = first_far(off_axis);
}

Pose RigidFrame::pose(const Points &points, const Vec3 &origin) const
{
  if (first_ < 0) return {origin};
  const Vec3 x = (points.col(first_) - origin).normalized();
  Vec3 z = second_ < 0 ? x.unitOrthogonal() : x.cross(points.col(second_) - origin).normalized();
  z = (z - z.dot(x) * x).normalized();
  Mat3 axes;
  axes << x, z.cross(x), z;
  return {origin, Quat(axes).normalized()};
}

} // namespace multiblob
