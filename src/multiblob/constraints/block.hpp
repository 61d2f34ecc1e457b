// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <memory>

namespace multiblob {

/// The unknowns that a block reads and changes: the motions of its two bodies, six forces in the
/// fluid between them, and the strain of the box. They are scaled so that the dissipation is their
/// squared norm. The same vector is then a row's gradient and the response to its impulse.
using BlockVector = Eigen::Matrix<double, 20, 1>;
inline constexpr int viscous_slot = 12;
inline constexpr int strain_slot = 18;

/// What decides the impulse p of a row whose value is u.
enum class Law {
  unilateral, ///< p >= 0, u >= 0 and p u = 0
  coulomb,    ///< |p| <= bound; u = 0 unless p is at the bound, where it opposes u
  coulomb_2d  ///< the same for the vector of this row and the next
};

/// The bound of a Coulomb law is `coefficient` N (1 - `critical` / sum N), where N is the impulse
/// of the unilateral row before it, and the sum is over the block. N counts up to `most_normal`.
struct CoulombBound {
  double coefficient = 0;
  double critical = 0;
  double most_normal = infinity;
};

/// One row, divided by `scale` so that its vector has a norm of at most one. Its value is a length.
struct Row {
  BlockVector vector;
  double offset;     ///< the value is `scale` (`vector` . unknowns + `offset`)
  double multiplier; ///< the impulse times `scale`
  double scale;
  double compliance; ///< the value that a unit impulse would add, were the bodies isolated
  Law law;
  CoulombBound bound;
  double momentum = 0;   ///< the multiplier's last change
  bool at_bound = false; ///< whether the Coulomb law has limited it

  double impulse() const { return multiplier / scale; }
};

/// The viscous law of a lubricated gap: six orthonormal rows, whose values must be zero. The other
/// rows of the block are orthogonal to them, so that a stiff gap does not slow a contact across it.
struct ViscousRows {
  Eigen::Matrix<double, strain_slot, 6> vectors;
  double length;                       ///< converts the bodies' scaled motions to lengths
  Vec6 forces = Vec6::Zero();          ///< the block's own unknowns
  Vec6 forces_momentum = Vec6::Zero(); ///< their last change
  Vec6 momentum = Vec6::Zero();        ///< that of the rows' multipliers
};

/// The settings of one sweep over many blocks, and its sums.
struct Sweep {
  double momentum = 0;   ///< the share of each multiplier's last change that is added again
  double relaxation = 1; ///< the share of a residual that is removed

  double squared_residuals = 0;
  double alignment = 0;  ///< the residuals dotted with the changes; negative after an overshoot
  double worst = 0;      ///< the square of the largest residual, as a length
  double strongest = 0;  ///< the largest normal impulse, times its compliance
};

/// All constraints between two bodies, or between a body and a boundary.
struct Block {
  int a;
  int b;
  std::unique_ptr<ViscousRows> viscous = nullptr;
  std::vector<Row> rows = {};
  bool unsolved = false;

  /// Brings each row in turn to its law, and adds the responses to `unknowns`. Bodies that several
  /// ranks change at once respond `sharing` times as strongly as they truly do.
  void relax(BlockVector &unknowns, double sharing, Sweep &sweep);

private:
  double limit(const Row &row, const Row &normal) const;
};

} // namespace multiblob
