// Internal: not part of the library's interface.
#pragma once

/// The tuning numbers of the native solver. The guarantee rests on none of them: a bad value costs
/// time or accuracy, or has a step refused. R is the thinner body's radius, and the window is the
/// range of gaps, from dhat up, in which a loaded contact must end. An impulse's "reach" is how far
/// it would move isolated bodies.
///
/// No program fits these values. The benchmarks `flow`, `dry` and `jams` show their cost, and the
/// long form of the property test shows whether steps are refused.
namespace multiblob::tuning {

/// Surfaces within this many R are near, and their contacts become constraints before they are
/// violated. The far end of a rod needs that, because the force on its near end tips it down.
inline constexpr double look_ahead = 0.5;
inline constexpr double same_place = 0.125; ///< in R: closer contacts with equal gaps are merged

/// Forces at one place are reported as one if their normals differ by less than this angle, which
/// is the one that `same_place` subtends on a sphere.
inline constexpr double same_normal = same_place;

// In shares of the window:
inline constexpr double slack = 0.44;     ///< how far from its middle a loaded contact may end
inline constexpr double residual = 0.3;   ///< what a linear solve may leave
inline constexpr double most_creep = 0.9; ///< the slip that a stuck contact may have in all
inline constexpr double same_gap = 0.125; ///< gaps that differ by less are equal
inline constexpr double rounding = 1e-5;  ///< lengths below this count as zero

/// A step removes a pair's errors up to this share of its motion. That removal is itself a motion,
/// so a share near 1 would keep a jam from coming to rest. A pair that would otherwise leave its
/// window also removes the second share of the window.
inline constexpr double restored_share = 0.05;
inline constexpr double restored_at_rest = 0.2;

/// Residuals must also be below this share of the largest reach, or forces would be noisy in steps
/// that are short beside the window.
inline constexpr double force_error = 1e-3;

/// A force keeps its normal while that differs from the gap's gradient by less than this share, in
/// the mobility's norm: 30 degrees for spheres. Beyond it the iteration converges slowly.
inline constexpr double most_tilt = 0.5;

/// After so many linearisations, further impulses follow the gaps' gradients, and not the normals.
inline constexpr int most_projections = 5;

/// A linear solve may take so many sweeps. Beside held bodies it may take the second number, so
/// that the forces of a head-on pinch diverge before its normals can turn.
inline constexpr int most_sweeps = 1000;
inline constexpr int crushing_sweeps = 20000;

/// Under a prescribed stress, one solve may change the strain by this much.
inline constexpr double most_added_strain = 0.1;

/// The box is jammed, and is left at rest, if its strain is below the first share of that with no
/// contact, and changes the largest body's radius by less than the second share of the window.
inline constexpr double jammed_share = 1e-4;
inline constexpr double jammed_window_share = 0.01;

/// The iteration has stalled if so many linearisations have not halved its residual. After the
/// second number, the bounds of friction stop growing, which makes the problem convex.
inline constexpr int most_stalls = 25;
inline constexpr int most_friction_stalls = 8;
inline constexpr int most_blocked_paths = 4; ///< linearisations of a pair whose path is not clear

/// With a far field, the move's error may be the first number times the mobility's tolerance,
/// relative to the step. It must also be within the second share of the correction, which bounds
/// the error of the forces. It does not accumulate, because the next step starts from these forces.
inline constexpr double looser_tolerance = 500;
inline constexpr double far_force_error = 2.5e-3;
inline constexpr double product_error_share = 0.15; ///< of that error, for each product
inline constexpr double inner_error_share = 0.025;  ///< of the far field's residual, for the rows
inline constexpr int most_products = 500;

/// Where only joints act, the move's error is within the mobility's tolerance of the motion that
/// their forces cause, or of the first share of the whole step. An error below the second share of
/// the tolerance times the step counts as zero, however short that is beside the window.
inline constexpr double least_joint_share = 0.1;
inline constexpr double joint_rounding = 0.01;

/// With more constrained motions for each body than this, of the three that it has, the far field
/// is preconditioned as if all bodies were held. That about halves the products, and doubles their
/// cost.
inline constexpr double rigid_constraints = 1.8;

/// If so many products do not lower the far field's residual, the rows' errors are halved; down to
/// the second share of the usual ones, at which the bounds of friction stop growing too.
inline constexpr int most_far_stalls = 4;
inline constexpr double most_tightening = 1.0 / 32;

/// In a strained box, chains of contacts buckle within a step whose impulses reach this many times
/// R or the step. Fixed normals would give far too high a stress, so the step is cut into substeps.
inline constexpr double buckling_reach = 100;

/// Forces diverge if their reach in a whole step is this many times R or the step. In shear at a
/// strain of 0.01, that is a viscosity of the order of 1e5 times the solvent's.
inline constexpr double diverging_reach = 3e3;

/// A driven body that pinches another nearly head on squeezes it out. Beyond this reach, in R or
/// the step, those forces are too short-lived to be lagged.
inline constexpr double squeezing_reach = 3;

/// A step is cut into substeps at once if its trial would bring more pairs together than the first
/// number, plus the second for each body. Such a step may then relax the third number of blocks,
/// which takes some seconds. Any other step may relax the fourth for each body, if that is more.
inline constexpr double most_pairs = 1e5;
inline constexpr double most_pairs_each = 200;
inline constexpr double long_step_work = 6e7;
inline constexpr double most_work_each = 2e6;
inline constexpr double distance_work = 20;  ///< what a distance costs, in relaxed blocks
inline constexpr double substep_work = 5000; ///< and what the set-up of a substep costs

/// Substeps are halved when they fail, down to this share of the step; but only the second number
/// of times if their forces diverge or their iteration stalls.
inline constexpr double shortest_substep = 1e-7;
inline constexpr int most_hard_halvings = 4;

/// A driven joint is being torn if so many substeps of one step could not close it, or failed at
/// less than the second share of the step.
inline constexpr int most_tears = 50;
inline constexpr double tearing_substep = 1e-4;

/// A stiff fiber that starts far from rest relaxes on all time scales at once. So with joints, the
/// substeps within the first `shortest_substep` of the step may be as short as this.
inline constexpr double shortest_first_substep = 1e-30;

inline constexpr int most_reflections = 30;        ///< rounds of reflection in one step
inline constexpr double reflection_window = 0.125; ///< the share of the window that they aim for
inline constexpr int min_pairs_for_threads = 200;

} // namespace multiblob::tuning
