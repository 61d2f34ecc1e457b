#include "multiblob/shapes/pose.hpp"

#include "multiblob/core/series.hpp"

#include <cmath>

namespace multiblob {

Pose moved(const Pose &pose, const Vec6 &move)
{
  Pose next{pose.position + move.head<3>(), pose.orientation};
  const Vec3 half = move.tail<3>() / 2;
  const double squared = half.squaredNorm();
  if (squared == 0) return next;
  auto [sinc, cosine] = sinc_cosine(squared);
  if (squared > pi * pi / 16) {
    sinc = std::sin(half.norm()) / half.norm();
    cosine = std::cos(half.norm());
  }
  // The product is written out, because Eigen's stalls on storing and reloading its factors.
  const Quat &q = pose.orientation;
  const Vec3 v = q.vec();
  const Vec3 vector = cosine * v + sinc * (q.w() * half + half.cross(v));
  const double scalar = cosine * q.w() - sinc * half.dot(v);
  // Within rounding of unit length, one step of Newton's method is as good as the root.
  const double excess = vector.squaredNorm() + scalar * scalar - 1;
  const double unit = std::abs(excess) < 1e-9 ? 1 - excess / 2 : 1 / std::sqrt(1 + excess);
  next.orientation = Quat(unit * scalar, unit * vector.x(), unit * vector.y(), unit * vector.z());
  return next;
}

Vec3 turn_between(const Quat &from, const Quat &to)
{
  const Eigen::AngleAxisd turn(to * from.conjugate());
  return turn.angle() * turn.axis();
}

Mat3 turn_jacobian(const Vec3 &turn)
{
  const double angle = turn.norm();
  const Mat3 cross = cross_matrix(turn);
  if (angle < 1e-4) return Mat3::Identity() + cross / 2 + cross * cross / 6;
  return Mat3::Identity() + (1 - std::cos(angle)) / (angle * angle) * cross +
         (angle - std::sin(angle)) / (angle * angle * angle) * cross * cross;
}

Mat6 rotated(const Mat6 &matrix, const Mat3 &rotation)
{
  Mat6 lab;
  for (const int i : {0, 3})
    for (const int j : {0, 3})
      lab.block<3, 3>(i, j) = rotation * matrix.block<3, 3>(i, j) * rotation.transpose();
  return lab;
}

} // namespace multiblob
