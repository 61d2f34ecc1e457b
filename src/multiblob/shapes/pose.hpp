// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// Where a body is: its reference point, and the turn from its own frame into the lab's.
struct Pose {
  Vec3 position = Vec3::Zero();
  Quat orientation = Quat::Identity();
};

/// The pose after a displacement and a turn about a fixed lab axis (the exponential map).
/// The path of a step is `moved(pose, t * move)` for t from 0 to 1.
Pose moved(const Pose &pose, const Vec6 &move);

/// The shortest rotation vector, in the lab frame, that takes one orientation to another.
Vec3 turn_between(const Quat &from, const Quat &to);

/// J such that changing the rotation vector `turn` by `d` turns the body further by `J d`.
Mat3 turn_jacobian(const Vec3 &turn);

/// A matrix between body vectors, taken from the body frame into the lab frame.
Mat6 rotated(const Mat6 &matrix, const Mat3 &rotation);

} // namespace multiblob
