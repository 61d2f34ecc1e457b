// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/articulation.hpp"

namespace multiblob {

/// A joint at the start of a step, in the lab frame.
///
/// It has six coordinates, which are all lengths. The first three are the vector from its second
/// point to its first, along axes that turn with the first body; or for a link the distance, and
/// two zeros. So none changes as the two bodies turn together, which keeps Newton's method
/// well conditioned under a large prestress. The others are `radius` times the
/// bend and the twist, as `Joint` defines them.
struct PlacedJoint {
  PlacedJoint(const Scene &scene, int index, int a, int b);

  const Joint *joint;
  int index; ///< in the `JointSet`
  Pair pair;
  double radius; ///< of the thinner body
  double reach;  ///< the farthest that its points and its bodies' surfaces are from their centres
  Vec3 separation;
  Vec3 arm_a;
  Vec3 arm_b;
  Quat frame_a;
  Quat frame_b; ///< with the sign that puts the twist within half a circle of that at rest
  Vec3 rest_angles = Vec3::Zero();

  bool has_angles() const { return joint->type >= Joint::Type::hinge; }
  bool depends_on_turns() const
  {
    return joint->type != Joint::Type::link || !arm_a.isZero(0) || !arm_b.isZero(0);
  }

  /// The coordinates of the closed joint at rest, a fraction `time` through the step.
  Vec6 closed(double time) const;

  /// The parts of a body vector of moves for its two bodies, with the drift of a periodic image.
  Vec12 motion(const Scene &scene, const Vector &move) const;

  /// How far it is from being closed, if its coordinates differ from those by `error`.
  double opening(const Vec6 &error) const;

  /// The widest opening that a step may leave. `window` is that of contact, or infinity.
  double allowed_opening(double window, double extent) const;
};

/// A `JointGroup` that this rank solves.
struct PlacedGroup {
  const JointGroup *group;
  std::vector<int> bodies; ///< their indices in the scene
  std::vector<PlacedJoint> joints;
};

/// The groups whose leaders this rank owns. Throws if the scene lacks one of their bodies.
std::vector<PlacedGroup> own_joint_groups(const Scene &scene);

/// A joint after a motion of its two bodies.
class JointGeometry {
public:
  /// The twist is the one that is nearest to `last_twist`, in radians.
  JointGeometry(const PlacedJoint &start, const Vec12 &motion, double last_twist);
  explicit JointGeometry(const PlacedJoint &start)
      : JointGeometry(start, Vec12::Zero(), start.rest_angles.z())
  {
  }

  Vec6 coordinates = Vec6::Zero();

  /// J^T: the loads of a unit multiplier of each coordinate. J is also the coordinates' derivative
  /// with respect to further translations and rotations.
  Eigen::Matrix<double, 12, 6> directions() const;
  Vec12 loads(const Vec6 &multipliers) const;

  /// The derivative of those loads, at fixed multipliers.
  Mat12 load_derivative(const Vec6 &multipliers) const;

  /// The same multipliers, for a step that starts from here.
  Vec6 restarted(const Vec6 &multipliers) const;

private:
  Vec3 force(const Vec6 &multipliers) const;
  Vec3 moment(const Vec6 &multipliers) const; ///< on the second body

  const PlacedJoint *start_;
  Vec3 arm_a_; ///< to where the force acts, which for all but a link is the second point
  Vec3 arm_b_;
  Vec3 line_ = Vec3::Zero();     ///< of a link: a unit vector towards its first point
  Mat3 turn_ = Mat3::Identity(); ///< of the first body, since the start
  Mat3 frame_;                   ///< that of the first body
  Quat relative_;                ///< the second body's frame, in that one
  Mat3 axes_;                    ///< the moments of the three angles' multipliers, in that frame
  mutable std::optional<std::array<Mat3, 3>> axes_derivatives_;
};

} // namespace multiblob
