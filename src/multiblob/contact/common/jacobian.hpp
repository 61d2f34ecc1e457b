// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/pair_query.hpp"

namespace multiblob {

/// A contact's Jacobian: the gradient of its gap with respect to the two bodies' moves. It is also
/// the loads of a unit force, or a column of the paper's D. Sums of such loads have this type too.
struct ContactJacobian {
  Vec6 on_a = Vec6::Zero();
  Vec6 on_b = Vec6::Zero();

  ContactJacobian &add(double factor, const ContactJacobian &other)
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

  double dot(const ContactJacobian &other) const
  {
    return on_a.dot(other.on_a) + on_b.dot(other.on_b);
  }

  /// The change in the gap that a move causes, to first order.
  double dot(const Vector &move, int a, int b) const
  {
    return on_a.dot(six(move, a)) + on_b.dot(motion_of(move, b));
  }
};

/// The sum over one pair's contacts. Forces are kept as impulses: force times time step.
struct PairImpulse {
  double lambda = 0; ///< the sum of their magnitudes
  ContactJacobian loads;

  void add(double magnitude, const ContactJacobian &more)
  {
    lambda += magnitude;
    loads.add(1, more);
  }
};
using PairImpulses = std::vector<PairImpulse>; ///< one for each entry of a pair table

/// The Jacobian of a unit force along a contact's normal.
inline ContactJacobian jacobian_at(const Contact &contact)
{
  const Vec3 &n = contact.normal;
  return {join(n, contact.arm_a.cross(n)), -join(n, contact.arm_b.cross(n))};
}

/// The exact gradient of the gap with respect to the bodies' whole moves, divided by `time`, for a
/// contact that was found a fraction `time` along the step.
inline ContactJacobian gradient_at(const Contact &contact, const Pair &pair, const Vector &move,
                                   double time = 1)
{
  ContactJacobian jacobian = jacobian_at(contact);
  const auto pull_back = [&](Vec6 &load, int side) {
    load.tail<3>() =
        turn_jacobian(time * motion_of(move, side).tail<3>()).transpose() * load.tail<3>();
  };
  pull_back(jacobian.on_a, pair.a);
  pull_back(jacobian.on_b, pair.b);
  return jacobian;
}

} // namespace multiblob
