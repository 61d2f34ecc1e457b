// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/pair_loads.hpp"
#include "multiblob/distance/pair_query.hpp"

namespace multiblob {

/// A contact's Jacobian: the gradient of its gap, or a column of the paper's D.
using ContactJacobian = PairLoads;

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
  return PairLoads::at(contact.arm_a, contact.arm_b, contact.normal);
}

/// The loads of a force and a torque on the first body, at the middle of a contact's gap.
inline PairLoads at_middle(const Contact &contact, const Vec3 &force, const Vec3 &torque)
{
  const Vec3 half = contact.gap / 2 * contact.normal;
  return PairLoads::at(contact.arm_a - half, contact.arm_b + half, force, torque);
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
