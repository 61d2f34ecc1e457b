// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/native/problem.hpp"

namespace multiblob {

/// What the contacts of a pair share in one step.
struct PairStep {
  const Scene &scene;
  const Pair &pair;
  double duration;
  Vec3 drift; ///< how far the second side moves beyond its body's move: an image, or a sliding wall

  /// Earlier steps have left errors in the gaps and slips, of which this step removes at most this
  /// length. It vanishes at rest, because a jam could follow no such demand, whatever the forces.
  double restored = 0;

  /// The part of an error that stays.
  double standing(double error) const { return std::max(0.0, error - restored); }
  Vec3 standing(const Vec3 &error) const { return standing(error.norm()) * error.normalized(); }
};

/// One contact while a step is solved: the source of a unilateral row, and of those of friction.
struct ActiveContact {
  Contact measured;        ///< where its gap was last measured
  Contact acting = {};     ///< where its forces act
  PairLoads jacobian = {}; ///< the direction of further normal impulses
  double lambda = 0;       ///< the normal impulse
  FrictionState friction = {};
  double pressing = 0;             ///< P of `CoulombBound`, when its rows were last added
  double most_pressing = infinity; ///< as there
  bool keeps_jacobian = false;     ///< it keeps the last step's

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
  double add_rows(ConstraintSystem &system, int block, const PairStep &step, double gap,
                  const Friction &law);

  /// Takes its impulses from the rows that start at `rows`, and returns the end of them.
  const Row *read_impulses(const Row *rows, double radius);

  /// The slip and the relative rotation of a move, added to those that it had before.
  FrictionState after(const PairStep &step, const Vector &move) const;
};

} // namespace multiblob
