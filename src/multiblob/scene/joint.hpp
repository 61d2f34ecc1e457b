#pragma once

#include "multiblob/core/types.hpp"

#include <array>
#include <cstdint>
#include <memory>

namespace multiblob {

/// A joint between two bodies during one step. Points and frames are in the bodies' own frames, and
/// are not multiplied by their scales. In a periodic box it joins the nearest images.
struct Joint {
  enum class Type {
    link,  ///< the two points stay `length` apart
    ball,  ///< they coincide
    hinge, ///< they coincide, and so do the z axes of the two frames
    fiber  ///< they coincide, and the frames are held to each other elastically
  };
  enum class Motor { none, speed, torque };

  Type type = Type::ball;
  std::int64_t a = 0; ///< the IDs of two different bodies
  std::int64_t b = 0;

  /// Keys its noise and its lagged forces, so no two joints may have the same. Unless they are
  /// zero or the bodies' IDs, messages give the first two numbers as the sites that it joins.
  std::array<std::int64_t, 3> name = {};

  Vec3 point_a = Vec3::Zero();
  Vec3 point_b = Vec3::Zero();
  Quat frame_a = Quat::Identity();
  Quat frame_b = Quat::Identity();

  double length = 0; ///< of a link, at the end of the step
  double growth = 0; ///< by how much that exceeds its length at the start

  /// Of a hinge: the rate at which b turns relative to a, or the torque on b, about z.
  Motor motor = Motor::none;
  double motor_value = 0;

  /// A fiber's energy is (`bending` |t - t0|^2 + `twisting` (s - s0)^2) / 2. The twist s is the
  /// rotation of b's frame about z. The length of t is the angle between the two z axes, and its
  /// direction is the axis of that bend, halfway through the twist.
  double bending = 0;
  double twisting = 0;
  Vec3 rest = Vec3::Zero(); ///< the rotation vector that gives t0 and s0; shorter than pi

  /// Set if the host takes the points and frames from the bodies' placement in every step. An error
  /// of the solver would then last, so the joint is solved to within rounding.
  bool as_placed = false;
};

class JointGraph;

/// All the joints of a scene. With a halo, every rank has all of them.
class JointSet {
public:
  /// Throws if a joint is not valid. If `previous` joins the same bodies, its analysis is reused.
  explicit JointSet(std::vector<Joint> joints, const JointSet *previous = nullptr);

  const std::vector<Joint> &list() const { return list_; }

  /// Internal: the type of the result is not part of the library's interface.
  const std::shared_ptr<const JointGraph> &graph() const { return graph_; }

private:
  std::vector<Joint> list_;
  std::shared_ptr<const JointGraph> graph_;
};

/// What a joint did in one step.
struct JointForce {
  int joint = 0; ///< its index in the `JointSet`

  /// The mean forces, and torques about the bodies' reference points.
  Vec6 on_a = Vec6::Zero();
  Vec6 on_b = Vec6::Zero();

  Vec6 multipliers = Vec6::Zero(); ///< of its constraints, at the end of the step
  Mat3 virial = Mat3::Zero();      ///< r f^T, with r between the reference points
  double rotation = 0; ///< the largest angle by which its link or its bodies have turned
};

} // namespace multiblob
