// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/constraint_system.hpp"
#include "multiblob/contact/common/contact_force.hpp"
#include "multiblob/contact/common/memory.hpp"
#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/paper/options.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "multiblob/joints/joint_rows.hpp"
#include "multiblob/mobility/coupling.hpp"

namespace multiblob {

/// What stays the same through a step and its substeps.
struct ContactProblem {
  MobilityOperator &mobility;
  const Coupling &coupling;
  const ContactOptions &options;
  const FreeStrain *free_strain; ///< null unless the stress is prescribed
  double target;                 ///< the gap to aim for
  double window;                 ///< a loaded contact ends within half of this from the target
  Distance distance;             ///< any but `automatic` gives the paper's columns
  double dtry;                   ///< for those
  Vec3 wall_shear;               ///< as in `HostStep`
  bool has_contact;              ///< false if there are only joints
};

/// The start of a step or a substep. Forces are kept as impulses: force times duration.
struct Trial {
  double duration;
  Vector move;                                 ///< the move under the `lagged` impulses
  std::optional<Vector> lagged = std::nullopt; ///< a body vector
  double corrected_size = 0; ///< the norm of the motion that they, or earlier reflections, cause
  double spare_strain = 0;   ///< under a prescribed stress: what the box would add with no contact
  const ContactMemory *start = nullptr; ///< the impulses to start from, if any
  Vector residual = {};                 ///< of the far field, A y - Q U, if the move is not exact
  bool is_whole_step = true;

  JointInterval interval = {};
  std::vector<JointForce> joints = {}; ///< lagged: the move includes them, but `lagged` does not
  bool lags_joints = false;            ///< whether those are the last step's, on any rank

  /// The move to search for pairs with, before a solve. The lagged forces of stiff joints can make
  /// a trial far longer than the step will be, so the solver searches once it has closed those.
  Vector first_search(const Scene &scene) const { return scene.joints ? Vector(0 * move) : move; }
};

/// What a solver found.
struct ContactSolution {
  enum class Result {
    solved,
    too_long, ///< bodies slide too far for a straight path, or for the linearisation
    stalled   ///< the iteration makes no progress, or its forces diverge
  };

  Result result = Result::solved;
  Vector move = {};
  Mat3 strain = Mat3::Zero();
  double added_strain = 0;                  ///< under a prescribed stress
  std::vector<ContactForce> contacts = {};  ///< with impulses for forces
  ContactMemory memory = {};                ///< with the loads, their time step and the neighbors
  std::vector<Substep> substeps = {};       ///< empty for a step in one piece
  double smallest_gap = infinity;           ///< only if there are substeps
  std::optional<Pair> worst = std::nullopt; ///< of a failure, on the one rank that has it

  std::optional<JointFailure> joint_failure = std::nullopt;
  double joint_strain = 0; ///< the part of the strain that the joints cause, if the stress is set

  int products = 0;                                          ///< with the far field
  std::optional<Coupling::Response> response = std::nullopt; ///< of a whole step, if it is kept

  // These are this rank's.
  std::vector<JointForce> joints = {};
  bool closed_a_joint = false; ///< one that began open
  double work = 0;
  double straight_work = 0;     ///< as in `Correction`, but of impulses
  double strongest = 0;         ///< the largest reach of an impulse, over R or the step
  bool turned = false;          ///< large impulses have turned with their normals
  bool on_gradients = false;    ///< some impulses followed the gradients of the gaps
  bool friction_capped = false; ///< the bounds of friction were kept from growing
};

} // namespace multiblob
