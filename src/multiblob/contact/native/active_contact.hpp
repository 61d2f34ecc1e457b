// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/native/problem.hpp"

namespace multiblob {

/// The errors that earlier steps have left in a contact are removed no faster than its bodies move.
/// Rest then always satisfies its rows, so that a wedge or a jam is not forced open.
struct StandingError {
  double travel; ///< of the pair's surfaces in the trial
  double most;

  /// The part of an error that stays.
  double of(double error) const { return std::clamp(error - travel, 0.0, most); }
  Vec3 of(const Vec3 &error) const { return of(error.norm()) * error.normalized(); }
};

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
  std::bitset<3> resists = {};
  std::bitset<3> holds = {};

  /// The loads that it has given, less `nominal_loads`. They arise when its directions change.
  PairLoads excess = {};

  /// The loads of its impulses, in their present directions.
  PairLoads nominal_loads() const
  {
    if (resists.none()) return {lambda * jacobian.on_a, lambda * jacobian.on_b};
    return at_middle(acting, friction.impulse, friction.torque).add(lambda, jacobian);
  }
  PairLoads loads() const { return nominal_loads().add(1, excess); }

  /// Appends its rows to a block. `gap` is how far it is beyond the target, at the system's move.
  /// Returns how far it has moved in the ways that friction holds.
  double add_rows(ConstraintSystem &system, int block, const Scene &scene, const Pair &pair,
                  double gap, const Friction &law, double duration, const StandingError &standing);

  /// Takes its impulses from the rows that start at `rows`, and returns the end of them.
  const Row *read_impulses(const Row *rows, double radius);

  /// The slip and the relative rotation of a move, added to those that it had before.
  FrictionState after(const Scene &scene, const Pair &pair, const Vector &move) const;
};

} // namespace multiblob
