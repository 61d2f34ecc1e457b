#include "multiblob/contact/common/jacobian.hpp"

namespace multiblob {

ContactJacobian jacobian_at(const Contact &contact)
{
  const Vec3 &n = contact.normal;
  return {join(n, contact.arm_a.cross(n)), -join(n, contact.arm_b.cross(n))};
}

ContactJacobian gradient_at(const Contact &contact, const Pair &pair, const Vector &move,
                            double time)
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
