// Internal: not part of the library's interface.
#pragma once

#include <array>
#include <limits>
#include <vector>

// A block's unknowns are the motions of its two bodies, six forces in the fluid between them, and
// the strain of the box. They are scaled so that the dissipation is their squared norm. The same
// vector is then a row's gradient, and the response to its impulse.

namespace multiblob {

/// Six unknowns, and two zeros that fill a SIMD vector.
struct alignas(64) SixValues {
  std::array<double, 8> values{};
};

/// What decides the impulse p of a row whose value is u.
enum class Law {
  unilateral, ///< p >= 0, u >= 0 and p u = 0
  coulomb,    ///< |p| <= bound; u = 0 unless p is at the bound, where it opposes u
  coulomb_2d  ///< the same for the vector of this row and the next
};

/// The bound of a Coulomb law is `coefficient` P, with P = N (1 - `critical` / sum N). N is the
/// impulse of the unilateral row before it, and the sum is over the block. P counts up to
/// `most_pressing`.
struct CoulombBound {
  double coefficient = 0;
  double critical = 0;
  double most_pressing = std::numeric_limits<double>::infinity();
  bool reached = false; ///< whether it has limited the row's impulse
  double limit = 0;     ///< on the row's multiplier, in the last sweep
};

/// The factor (1 - `critical` / sum N) of a Coulomb bound, or zero below the critical load.
inline double share_above(double critical, double total)
{
  return total > critical ? 1 - critical / total : 0;
}

/// One row, divided by `scale` so that its vector has a norm of at most one. Its value is a length.
struct Row {
  std::array<double, 24>
      vector;        ///< for the first body, the second and the fluid, as in `SixValues`
  double strain;     ///< its last entry
  double offset;     ///< the value is `scale` (`vector` . unknowns + `offset`)
  double multiplier; ///< the impulse times `scale`
  double momentum;   ///< the multiplier's last change
  double scale;
  double per_scale;  ///< its inverse
  double compliance; ///< the value that a unit impulse would add, were the bodies isolated
  CoulombBound bound;
  Law law;

  double impulse() const { return multiplier * per_scale; }
};

/// The viscous law of a lubricated gap: six orthonormal rows, whose values must be zero. The other
/// rows of the block are orthogonal to them, so that a stiff gap does not slow a contact across it.
/// Single precision halves their traffic, and changes a correction by 1e-7 of itself.
struct ViscousRows {
  SixValues forces;   ///< the block's own unknowns
  SixValues momentum; ///< their last change
  std::array<std::array<float, 24>, 6> vectors;
};

/// All constraints between two bodies, which are given by their places among the unknowns.
struct Block {
  int a;
  int b;
  ViscousRows *viscous = nullptr;
  double length = 0;   ///< with `viscous`: converts the bodies' scaled motions to lengths
  double residual = 0; ///< the largest of its `rows` in the last sweep, as a length
  bool unsolved = false;
  bool wedged = false; ///< a solve has stopped at a contradiction in its cluster
  std::vector<Row> rows = {};
};

class Articulation;

/// Some blocks and articulations, and the bodies that they act on.
struct Cluster {
  std::vector<Block *> blocks;
  std::vector<Articulation *> articulations;
  std::vector<int> bodies;
};

/// One pass over a cluster: its settings, and what it has found.
struct Sweep {
  double momentum = 0;   ///< the share of each unknown's last change that is added again
  double relaxation = 1; ///< the share of a residual that is removed

  /// If several ranks change a body at once, each takes it to be as many times more mobile, and
  /// they then average their results. Unlike a plain sum, that cannot overshoot.
  const double *sharing = nullptr; ///< that number for each body, or null for ones
  double strain_sharing = 1;

  double squared_residuals = 0;
  double alignment = 0; ///< the residuals dotted with the changes; negative after an overshoot
  double worst = 0;     ///< the largest residual, as a length
  double strongest = 0; ///< the largest normal impulse, times its compliance
};

/// Adds `momentum` times their last change to the motions of a cluster's bodies.
void add_momentum(const Cluster &cluster, double momentum, SixValues *motions, SixValues *previous);

/// Does that for the blocks' own unknowns too, and brings each row in turn to its law.
void sweep_over(const Cluster &cluster, SixValues *motions, double &strain, Sweep &sweep);

} // namespace multiblob
