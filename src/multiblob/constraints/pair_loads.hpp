// Internal: not part of the library's interface.
#pragma once

#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// A force and a torque on each side of a pair. The loads of a unit impulse are also the Jacobian
/// of its constraint: the gradient of the constraint's value with respect to the bodies' moves.
struct PairLoads {
  Vec6 on_a = Vec6::Zero();
  Vec6 on_b = Vec6::Zero();

  /// A force and a torque on a, at the ends of the arms, and their opposites on b.
  static PairLoads at(const Vec3 &arm_a, const Vec3 &arm_b, const Vec3 &force,
                      const Vec3 &torque = Vec3::Zero())
  {
    return {join(force, arm_a.cross(force) + torque), -join(force, arm_b.cross(force) + torque)};
  }

  PairLoads &add(double factor, const PairLoads &other)
  {
    on_a += factor * other.on_a;
    on_b += factor * other.on_b;
    return *this;
  }

  bool is_zero() const { return on_a.isZero(0) && on_b.isZero(0); }

  /// Adds `factor` times the loads to a body vector, for the sides `a` and `b`.
  void add_to(Vector &loads, int a, int b, double factor = 1) const
  {
    six(loads, a) += factor * on_a;
    add_load(loads, b, factor * on_b);
  }

  /// The work in a move, which for a Jacobian is the change of the value, to first order.
  double dot(const Vector &move, int a, int b) const
  {
    return on_a.dot(six(move, a)) + on_b.dot(motion_of(move, b));
  }

  /// The same, while `strain` carries the periodic image of b along.
  double dot(const Vector &move, const Pair &pair, const Mat3 &cell, const Mat3 &strain) const
  {
    const double work = dot(move, pair.a, pair.b);
    return pair.shifted() ? work + on_b.head<3>().dot(strain * (cell * pair.cells())) : work;
  }
};

} // namespace multiblob
