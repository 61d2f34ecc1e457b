#include "multiblob/geometry/pose.hpp"

#include <cmath>

namespace multiblob {

Pose moved(const Pose &pose, const Vec6 &move)
{
  Pose next{pose.position + move.head<3>(), pose.orientation};
  const double angle = move.tail<3>().norm();
  if (angle > 0) {
    const Quat turn(Eigen::AngleAxisd(angle, move.tail<3>() / angle));
    next.orientation = (turn * pose.orientation).normalized();
  }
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
