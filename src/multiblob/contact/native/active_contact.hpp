// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/native/problem.hpp"

namespace multiblob {

/// One contact while a step is solved: the source of a unilateral row, and of those of friction.
struct ActiveContact {
  Contact measured;        ///< where its gap was last measured
  Contact acting = {};     ///< where its forces act
  PairLoads jacobian = {}; ///< the direction of further normal impulses
  double lambda = 0;       ///< the normal impulse
  FrictionState friction = {};
  double most_normal = infinity; ///< as in `CoulombBound`
  bool keeps_jacobian = false;   ///< it keeps the last step's

  /// For sliding, rolling and twisting: whether it has rows for that, and whether they hold it.
  std::array<bool, 3> resists{};
  std::array<bool, 3> holds{};

  /// The loads that it has given, less `nominal_loads`. They arise when its directions change.
  PairLoads excess = {};

  /// The loads of its impulses, in their present directions.
  PairLoads nominal_loads() const
  {
    return at_middle(acting, friction.impulse, friction.torque).add(lambda, jacobian);
  }
  PairLoads loads() const { return nominal_loads().add(1, excess); }

  /// Appends its rows to a block. `gap` is how far it is beyond the target, at the system's move.
  void add_rows(ConstraintSystem &system, int block, const Scene &scene, const Pair &pair,
                double gap, const Friction &law, double duration);

  /// Takes its impulses from the rows that start at `rows`, and returns the end of them.
  const Row *read_impulses(const Row *rows, double radius);

  /// The slip and the relative rotation of a move, added to those that it had before.
  FrictionState after(const Scene &scene, const Pair &pair, const Vector &move) const;
};

} // namespace multiblob
