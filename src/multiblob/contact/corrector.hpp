#pragma once

#include "multiblob/contact/common/contact_force.hpp"
#include "multiblob/contact/common/memory.hpp"
#include "multiblob/contact/paper/options.hpp"
#include "multiblob/core/mobility_operator.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "multiblob/scene/joint.hpp"

namespace multiblob {

struct FreeStrain;
struct JointStep;

/// A step that has passed the acceptance test, and how it was found.
struct Correction {
  /// A pair that was within `dtry` at the trial step, or that carries force.
  struct Flagged {
    Pair pair;
    double lambda; ///< the sum of the magnitudes of its contact forces
    Vec3 force;    ///< their sum, on the first body
    double trial_gap;
    double final_gap;
    bool on_path; ///< substeps left the pair beyond its window, though it carries force
  };

  Vector move;   ///< a body vector: the bodies end at `scene.after(move)`
  Vector forces; ///< the contact forces and torques, a body vector
  std::vector<Flagged> flagged;
  double smallest_gap = infinity;
  double dtry = 0;
  double trial_energy = 0;
  double final_energy = 0;
  int solves = 0;         ///< the number of solves with the true mobility
  bool corrected = false; ///< the trial step did not pass
  bool split = false;     ///< the step was made in substeps
  bool fell_back = false; ///< the NLopt solver found no answer, and the native one took over
  bool newton = false;    ///< some forces followed the gaps' gradients, in a step of one piece
  Vector trial;           ///< the move with no contact; with joints, a copy of `move`
  bool squeezed = false;  ///< the forces will not last, as when a driven body squeezes another out

  std::vector<ContactForce> contacts; ///< those that carry force, in the order of their pairs
  std::vector<Substep> substeps;      ///< the path of a `split` step, for `verify_step`
  Mat3 strain = Mat3::Zero();         ///< of the box: the scene's, unless the stress is prescribed
  double added_strain = 0;            ///< by which that has changed it, as a multiple of the shear

  /// The work that this rank's lasting contacts absorb because the step is straight and their
  /// surfaces are curved. It is an error, of first order in the time step.
  double straight_work = 0;
  bool friction_capped = false; ///< Coulomb's law did not converge, and some bounds are low

  /// The forces of the joints that this rank has solved. They are no part of `forces`.
  std::vector<JointForce> joints = {};
};

/// Corrects trial steps with the least contact forces that keep every gap at `dhat` or more
/// (Broms and Tornberg, "A Barrier Method for Contact Avoiding Particles in Stokes Flow").
///
/// The guarantee: exact distances at `scene.after(move)` show every gap at `dhat` or more, and
/// along the way no overlap is deeper than `path_depth` radii, so no two bodies pass through each
/// other. It does not promise that a pair with force ends near `dhat` if it met only on the way.
/// The scene's joints are solved together with the contacts, and end closed.
///
/// `velocities` times `timestep` is the trial step. `memory` passes from one step to the next.
/// Throws if bodies overlap in `scene`, or if no move is found; nothing has changed then.
///
/// With a halo, this and all below that take a scene are collective, and may throw ThinHalo. Each
/// rank's `flagged` are then its own pairs.
Correction correct_step(const Scene &scene, const Vector &velocities, double timestep,
                        MobilityOperator &mobility, const ContactOptions &options,
                        ContactMemory &memory, const PairSource &source = {});

/// Options with which a host that takes many steps can make them cheaper.
struct HostStep {
  /// Lagged contact forces that the velocities already include, such as `memory.forces(scene)`; or
  /// empty. Lasting contacts then need only a small change, and often no further solve.
  /// `Correction::trial` is exact only for bodies that are not coupled. See `can_carry_forces`.
  Vector carried;

  /// False where forces do not last, as in Brownian motion.
  bool warm_start = true;

  PairSource source;

  /// Internal. Under a prescribed stress: how the box responds, and the strain that it would add
  /// to the scene's if there were no contact forces.
  const FreeStrain *free_strain = nullptr;
  double spare_strain = 0;

  /// Internal. The residual of the far field, if the solve for the velocities is unfinished.
  const Vector *residual = nullptr;

  /// For friction: the wall and the lid slide at their heights times this.
  Vec3 wall_shear = Vec3::Zero();

  /// Internal. How the scene's joints act, if that is not by backward Euler from no forces.
  const JointStep *joints = nullptr;
};

/// `correct_step` without the verification and the flagging. The caller must pass the move and any
/// substeps to `verify_step`. Only pairs with force are listed until it calls `flag_pairs`.
Correction solve_step(const Scene &scene, const Vector &velocities, double timestep,
                      MobilityOperator &mobility, const ContactOptions &options,
                      ContactMemory &memory, const HostStep &host);

/// The same with no copy of `memory`, which is left in an unspecified state if it throws.
Correction solve_step_in_place(const Scene &scene, const Vector &velocities, double timestep,
                               MobilityOperator &mobility, const ContactOptions &options,
                               ContactMemory &memory, const HostStep &host);

/// Completes a step from `solve_step` with the paper's measures of its trial: `dtry`, the pairs
/// within that, their trial gaps and the barrier energy.
void flag_pairs(const Scene &scene, const ContactOptions &options, const ContactMemory &memory,
                Correction &step);

/// Whether `HostStep::carried` is allowed: it is not if the correction needs the exact trial step.
bool can_carry_forces(const ContactOptions &options);

/// Throws if the options contradict each other.
void check_options(const ContactOptions &options);

/// For each body, half of r f^T summed over its pairs, with r between the reference points.
std::vector<Mat3> contact_virials(const Scene &scene, const Correction &step);

/// The contact forces on the wall, and on the lid.
std::array<Vec3, 2> contact_on_walls(const Correction &step);

/// The gaps that a solver works to. The window is never narrower than the coordinates' rounding.
struct GapWindow {
  double floor; ///< the least gap that is accepted
  double width;

  GapWindow(const Scene &scene, const Vector &move, const ContactOptions &options);
  double target() const { return floor + width / 2; }
};

} // namespace multiblob
