// Internal: not part of the library's interface.
#pragma once

namespace multiblob {

/// Every tuning number of the native solver. The guarantee rests on none of them: a bad value costs
/// time or accuracy, or has a step refused. R is the thinner body's radius, and the window is the
/// range of gaps, from dhat up, in which a loaded contact must end.
namespace tuning {

// Finding contacts.

/// The Verlet skin of each body, in its radii. Thinner skins are rebuilt too often in Brownian
/// motion, and thicker ones list too many pairs.
inline constexpr double skin = 0.4;

/// A contact within this many R of a pair's closest becomes a constraint before it is violated, as
/// the far end of a rod must, which the near end's force tips down.
inline constexpr double look_ahead = 0.5;

/// Two contacts within this many R of each other are one, unless their gaps differ.
inline constexpr double same_place = 0.125;

/// No increment of continuation may overlap a pair by more than this many R on its path. A dip
/// early on a long path takes a far larger shift of its end to mend, which meets other bodies.
inline constexpr double path_overlap = 0.5;

/// A pair that meets on a path of more radii than this is refused at once. No step that is meant
/// comes near it.
inline constexpr double absurd_travel = 1e6;

// Linear complementarity problems.

/// They are solved to this share of the window, which leaves room for the curvature of the gaps.
inline constexpr double coarse_share = 0.125;

/// Each solve also cuts its residual by this factor, so that resting contacts converge from step to
/// step, and do not wander about the window.
inline constexpr double residual_cut = 1e-2;

/// That ends at this share of the window, near the rounding of the gaps.
inline constexpr double fine_share = 1e-5;

/// Gauss-Seidel visits a pair this often before conjugate gradients take over. Lone pairs need one
/// visit, and loose clusters a few; in a jam it would need thousands.
inline constexpr int most_visits = 8;

/// Conjugate gradients start on patches of this many pairs, so that one hard spot does not cost
/// products over a whole suspension. Patches are cut anew about what is left, each time larger.
inline constexpr int first_patch = 64;
inline constexpr double patch_growth = 1.5;

/// A patch that takes more products than this has no solution, or none worth having.
inline constexpr int most_products = 4000;

// The nonlinear problem.

/// A force keeps its normal while that differs from the gap's gradient by less than this share, in
/// the mobility's norm: 30 degrees for spheres. Beyond it the projection converges slowly.
inline constexpr double most_tilt = 0.5;

/// A pair that projection has not settled in this many iterations goes to Newton's method.
inline constexpr int most_projections = 5;

/// One that has not settled in this many altogether goes to continuation. That gives up after twice
/// as many increments in a row that gain nothing. A step also makes at most this many rounds of
/// reflections, and its model keeps the updates of as many solves.
inline constexpr int most_iterations = 30;

/// An increment of continuation may overlap a pair by this many R more, and reopens it by as many.
inline constexpr double increment_overlap = 0.3;

/// Any solve gives up after this many distances, or their equal, for each body. A small system
/// counts as `fewest_bodies`, which gives it some seconds.
inline constexpr double most_work = 6e4;
inline constexpr int fewest_bodies = 400;

/// A driven body that pinches another nearly head on squeezes it out, by impulses that grow without
/// bound as the angle shrinks. Their size is judged by how far they would move a lone body, over R
/// or the trial step. Beyond the first number they are too short-lived to be carried into the next
/// step. Beyond the second, only rounding has chosen the way out, and the step is refused as a
/// crush.
inline constexpr double squeezing_impulse = 3;
inline constexpr double crushing_impulse = 1e4;

// The true mobility.

/// The move may differ from the true response to its forces by this many times the mobility's
/// tolerance, relative to the step. The error does not build up, for the next step carries the
/// forces.
inline constexpr double looser_tolerance = 500;

/// It may also differ by no more than this share of the correction, which bounds the forces' error.
inline constexpr double force_error = 5e-3;

/// A true solve need only be this much better than the model whose error it corrects.
inline constexpr double solve_gain = 0.03;

/// The model is never trusted to err by less than this share of its untested response.
inline constexpr double least_model_error = 0.25;

/// Until a step's first true solve, the model is scaled down by no more than this. Where it is less
/// than half the true mobility, corrections overshoot, and resting contacts flutter.
inline constexpr double least_scale = 0.6;

} // namespace tuning

} // namespace multiblob
