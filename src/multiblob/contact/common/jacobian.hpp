// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/pair_query.hpp"

namespace multiblob {

/// The loads that a contact puts on its two bodies. For a unit force it is a column of the paper's
/// matrix D, and also the gradient of a gap with respect to the bodies' moves.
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

  /// Adds `factor` times the loads to a body vector. The wall, with a negative index, takes none.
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

/// What one pair's contacts add up to. Forces are kept as impulses: force times time step.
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

/// A unit force along a contact's normal.
ContactJacobian jacobian_at(const Contact &contact);

/// The same, as the exact gradient of the gap with respect to the bodies' moves, for a contact
/// found a fraction `time` along the step, divided by `time`.
ContactJacobian gradient_at(const Contact &contact, const Pair &pair, const Vector &move,
                            double time = 1);

} // namespace multiblob
