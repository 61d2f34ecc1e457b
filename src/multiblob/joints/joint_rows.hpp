// Internal: not part of the library's interface.
#pragma once

#include "multiblob/joints/articulated_body.hpp"

namespace multiblob {

/// What a scheme of time integration decides for the joints in one step.
struct JointStep {
  std::vector<JointForce> lagged; ///< which the velocities include; or empty
  double implicit_share = 1;      ///< as in `JointInterval`
  std::optional<Thermal> thermal = std::nullopt;
  bool has_contact = true; ///< false ignores all gaps
};

/// Why a step's joints could not be solved.
struct JointFailure {
  ArticulatedBody::Status status;
  std::string joint; ///< its name
};

/// The source of all this rank's joints in a `ConstraintSystem`.
class JointRows {
public:
  /// `lagged` are the forces that the system's given move includes, in the order of `report`; or
  /// empty. The scene and the system must outlive this.
  JointRows(const Scene &scene, ConstraintSystem &system, const JointInterval &interval,
            const JointTolerance &tolerance, const std::vector<JointForce> &lagged);

  /// Brings the system's move to where the joints obey their laws. Collective.
  std::optional<JointFailure> close();

  /// Marks for another solve the bodies that `close` has moved by more than `allowed`, against
  /// their other constraints. Returns the largest such move on this rank, or zero.
  double mark_disturbed(double allowed);

  /// As in `ArticulatedBody`.
  void linearise_once();
  bool began_open() const;
  double rounding() const;
  template <class Visit> void for_impulses(const Visit &visit) const
  {
    for (const ArticulatedBody &body : bodies_) body.for_impulses(visit);
  }
  std::vector<JointForce> report();

private:
  const Scene &scene_;
  ConstraintSystem &system_;
  JointInterval interval_;
  std::deque<ArticulatedBody> bodies_;
};

/// The body vector of some joints' loads.
Vector joint_loads(const Scene &scene, const std::vector<JointForce> &forces);

/// Adds a multiple of each joint's mean forces to another list, which is in the same order or is
/// empty. That list takes the multipliers as they are.
void add_joint_forces(double factor, const std::vector<JointForce> &forces,
                      std::vector<JointForce> &sum);

} // namespace multiblob
