// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/constraint_system.hpp"
#include "multiblob/joints/joint_laws.hpp"

namespace multiblob {

/// How accurately joints are solved.
struct JointTolerance {
  double relative; ///< to the motion of the step
  double window;   ///< of contact, or infinity
  double extent;   ///< as `Scene::extent`
};

/// One group of joints while a step is solved: the source of an `Articulation`'s rows.
///
/// The joints act with their directions and their elastic forces at the end of the step, which
/// makes it stable at any stiffness and any tension. Newton's method solves for that end.
class ArticulatedBody {
public:
  enum class Status {
    closed,
    unconverged, ///< the step is too long for Newton's method
    buckles,     ///< it is longer than the time in which the body buckles
    torn         ///< no move of the free components closes some joint
  };

  /// `scene` and `system` must outlive this. `lagged` are the forces that the system's given move
  /// includes, by the joints' order in the group, or null.
  ArticulatedBody(const Scene &scene, ConstraintSystem &system, PlacedGroup placed,
                  const JointInterval &interval, const JointTolerance &tolerance,
                  const JointForce *lagged);

  /// Linearises the joints at the system's move, and takes one step of Newton's method, with no
  /// regard for the geometric stiffness. It serves for joints that may be far from closed.
  void linearise_once();

  /// Iterates until the joints obey their laws, while all other impulses stay as they are.
  Status close();

  /// How far the last `close` has moved a body, unless nothing else acts on the bodies.
  double disturbance() const { return articulation_.isolated ? 0 : moved_; }
  void mark_unsolved() { articulation_.unsolved = true; }

  /// The error that rounding leaves in the move, as a length.
  double rounding() const { return rounding_; }

  /// Whether a joint that began open, as a new one may, is closed by the step.
  bool began_open() const { return began_open_; }

  /// The joint that is farthest from its law.
  const Joint &worst_joint() const { return *joints_[worst_].placed.joint; }

  /// Calls `visit(pair, impulses)` for each joint.
  template <class Visit> void for_impulses(const Visit &visit) const
  {
    for (const State &each : joints_) visit(each.placed.pair, whole_impulses(each));
  }

  /// Appends the forces. Throws if a fiber has twisted too far for its law.
  void report(std::vector<JointForce> &forces);

private:
  struct State {
    PlacedJoint placed;
    JointLaw law;
    double allowed_opening;
    Vec6 impulses;               ///< of the coordinates
    Vec12 explicit_loads;        ///< the impulses that do not depend on the end of the step
    Vec6 start = Vec6::Zero();   ///< the coordinates at the start of the step
    Vec6 start_error = start;    ///< by how much they differ from those that the law asks for
    Vec6 error = start;          ///< the same at `point`
    Vec12 point = Vec12::Zero(); ///< the motion at which it is linearised
    Vec12 factorised = point;    ///< and that at which the matrix was made
    std::optional<JointGeometry> geometry = std::nullopt; ///< at `point`

    /// The transposes of both bodies' `turn_jacobian` there, unless no coordinate depends on a
    /// turn.
    std::optional<std::array<Mat3, 2>> pullbacks = std::nullopt;

    /// Multiplies the torques among some columns of loads by those.
    template <class Loads> void pull_back(Loads &loads) const
    {
      for (int side = 0; pullbacks && side < 2; ++side)
        loads.template middleRows<3>(3 + 6 * side) =
            pullbacks->at(side).lazyProduct(loads.template middleRows<3>(3 + 6 * side)).eval();
    }
  };

  /// What one linearisation has found.
  struct Progress {
    double correction; ///< how far its solve would move a body
    double motion;     ///< how far the step moves one
    double opening;    ///< the largest error of an equality, over what it may be
  };

  void measure_start(State &each);
  static void measure(State &each);
  Vec12 loads_of(const State &each) const;
  PairLoads whole_impulses(const State &each) const;
  static double travel(const State &each, const Vec12 &motion);
  static double bending(const State &each, const Vec12 &change);
  double advance_points();
  double needed_regularisation() const;
  bool factorise(bool with_stiffness, double shift, std::vector<Vec6> &residuals, Vector &loads);
  Progress linearise(bool new_matrix, bool with_stiffness);
  void keep_openings(double widest);
  double goal(const Progress &progress) const;

  const Scene &scene_;
  ConstraintSystem &system_;
  const JointGroup &group_;
  Articulation &articulation_;
  const JointInterval &interval_;
  double accuracy_;
  std::vector<State> joints_;
  bool may_be_redundant_;
  bool began_open_ = false;
  bool linearised_ = false;
  double shift_ = 0;          ///< that the matrix has needed to be positive definite
  double error_ = 0;          ///< the largest of an equality, in its joint's radii
  double regularisation_ = 0; ///< of the present matrix
  double slack_ = 0;          ///< the sum of the arguments of `keep_openings`
  double moved_ = 0;
  double rounding_ = 0;
  int worst_ = 0;
};

} // namespace multiblob
