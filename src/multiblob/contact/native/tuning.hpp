// Internal: not part of the library's interface.
#pragma once

/// The tuning numbers of the native solver. The guarantee rests on none of them: a bad value costs
/// time or accuracy, or has a step refused. R is the thinner body's radius, and the window is the
/// range of gaps, from dhat up, in which a loaded contact must end.
///
/// No program fits these values. Each group names the benchmarks of tests/benchmarks/contact.cpp
/// that show its cost. The long form of the property test shows whether steps are refused.
namespace multiblob::tuning {

// Finding contacts: see `dry` and `ellipsoids`.

/// Surfaces within this many R are near, and their contacts become constraints before they are
/// violated. The far end of a rod needs that, because the force on its near end tips it down.
inline constexpr double look_ahead = 0.5;
inline constexpr double same_place = 0.125; ///< in R: closer contacts with equal gaps are merged

// Linear complementarity problems: see `dry` and `relax`.

/// They are solved to the first share of the window, which leaves room for the gaps' curvature.
/// Each solve then cuts its residual by the second number, so that resting contacts converge from
/// step to step. Lengths below the third share of the window are near rounding, and count as zero.
inline constexpr double coarse_share = 0.125;
inline constexpr double residual_cut = 1e-2;
inline constexpr double fine_share = 1e-5;

/// Gauss-Seidel visits a pair this often before conjugate gradients take over. Isolated pairs need
/// one visit, and dilute clusters a few; in a jam it would need thousands.
inline constexpr int most_visits = 8;
inline constexpr double requeue_share = 0.125; ///< of the tolerance: smaller updates stay local

/// Conjugate gradients start on patches of this many pairs, so that one hard spot does not cost
/// products over a whole suspension. Each round of patches is larger by the second number.
inline constexpr int first_patch = 64;
inline constexpr double patch_growth = 1.5;
inline constexpr double rim_tightening = 1.5; ///< divides the tolerance of a patch with neighbours
inline constexpr int most_products = 4000;    ///< a patch that needs more counts as unsolvable
inline constexpr int refining_products = 16;  ///< the limit for the further cut of the residual
inline constexpr int few_rows = 8;       ///< a cluster of so few rows is refined to `fine_share`
inline constexpr int patch_overhead = 8; ///< the work of a patch beyond its solve, in products

// The nonlinear problem: see `jams`, `dry` and the property test.

/// A force keeps its normal while that differs from the gap's gradient by less than this share, in
/// the mobility's norm: 30 degrees for spheres. Beyond it the projection converges slowly.
inline constexpr double most_tilt = 0.5;
inline constexpr int most_projections = 5;   ///< iterations of a pair before Newton's method
inline constexpr int most_iterations = 30;   ///< iterations of a pair in all, before continuation
inline constexpr double newton_share = 1e-2; ///< see `back_to_projection`
inline constexpr int most_reflections = 30;  ///< rounds of reflection in one step
inline constexpr double reflection_window = 0.125; ///< the share of the window that they aim for
inline constexpr int threaded_iteration = 200;     ///< the fewest pairs that threads linearise

/// A step may take this many distances, or equal work, for each body. A small system counts as
/// `fewest_bodies`, which gives it some seconds.
inline constexpr double most_work = 6e4;
inline constexpr int fewest_bodies = 400;

/// A driven body that pinches another nearly head on squeezes it out, by impulses that grow without
/// bound as the angle shrinks. Their size is how far they would move an isolated body, over R or
/// the trial step. Beyond the first number they are too short-lived for a warm start. Beyond the
/// second, only rounding has chosen the way out, and the step is refused as a crush.
inline constexpr double squeezing_impulse = 3;
inline constexpr double crushing_impulse = 1e4;

// Continuation: see `relax` and the property test.

/// An increment may change a pair's overlap by the first number of R, and overlap it on its path by
/// the second. Removing a dip early on a long path shifts its end far, into other bodies.
inline constexpr double increment_overlap = 0.3;
inline constexpr double path_overlap = 0.5;
inline constexpr double increment_tolerance = 1e-2; ///< its solve's, relative to the overlap
inline constexpr double least_stride = 1e-2;  ///< in R: the lower limit of the increments' size
inline constexpr double least_loading = 1e-5; ///< in R: an increment that adds less has stalled,
inline constexpr double least_opening = 1e-2; ///< unless it removes this share of the worst overlap
inline constexpr int most_stalls = 60;        ///< stalls in a row before the step is refused
inline constexpr int infeasible_stalls = 10;  ///< the stalls that an infeasible problem counts as
inline constexpr int threaded_increment = 64; ///< the fewest pairs that threads linearise

// Solves with the true mobility: see `step` and `jams`.

/// The move's error may be the first number times the mobility's tolerance, relative to the step.
/// It must also be within the second share of the correction, which bounds the error of the forces.
/// It does not accumulate, because the next step starts from these forces.
inline constexpr double looser_tolerance = 500;
inline constexpr double force_error = 5e-3;
inline constexpr double solve_gain = 0.03; ///< a solve's error, relative to the untested response
inline constexpr double roughest_solve = 0.25;    ///< the largest relative error of any solve
inline constexpr double final_solve_share = 0.25; ///< a solve this near the final accuracy gets it
inline constexpr double least_model_error = 0.25; ///< the least error assumed of the model
inline constexpr double pending_error = 0.25;   ///< continuation's allowed error, per pending load
inline constexpr int most_solves = 30;          ///< solves in a step before continuation
inline constexpr int most_polished_solves = 60; ///< solves in a step after which impulses only grow
inline constexpr int most_secants = 30;         ///< the BFGS updates that the model keeps
inline constexpr double least_secant_ratio = 5e-3; ///< the limit on an update's rescaling

/// Until a step's first true solve, the model is scaled down by no more than this. Where it is less
/// than half the true mobility, corrections overshoot, and resting contacts flutter.
inline constexpr double least_scale = 0.6;

} // namespace multiblob::tuning
