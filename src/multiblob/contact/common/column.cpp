#include "multiblob/contact/common/column.hpp"

namespace multiblob {

Column column_at(const Contact &contact)
{
  const Vec3 &n = contact.normal;
  return {join(n, contact.arm_a.cross(n)), -join(n, contact.arm_b.cross(n))};
}

Column gradient_at(const Contact &contact, const Pair &pair, const Vector &move, double time)
{
  Column column = column_at(contact);
  const auto pull_back = [&](Vec6 &load, int body) {
    load.tail<3>() = turn_jacobian(time * six(move, body).tail<3>()).transpose() * load.tail<3>();
  };
  pull_back(column.on_a, pair.a);
  if (!pair.with_wall()) pull_back(column.on_b, pair.b);
  return column;
}

Column paper_column(const PairQuery &trial, double dtry, Distance distance)
{
  const Contact closest = trial.closest();
  if (distance == Distance::particle) return column_at(closest);

  const Barrier barrier{dtry, dtry, Barrier::Smoothness::c0};
  std::vector<Contact> points = trial.surface_points(dtry);
  // Parallel rods are closest at both ends of their overlap, and neither end may be favoured.
  const std::vector<Contact> ties = trial.contacts(closest.gap + 1e-9 * dtry);
  Column sum;
  double weights = 0;
  const auto add = [&](const std::vector<Contact> &list, double share) {
    for (const Contact &point : list) {
      sum.add(-share * barrier.slope(point.gap), column_at(point));
      weights -= share * barrier.slope(point.gap);
    }
  };
  add(points, 1);
  add(ties, 1.0 / std::max(1, count(ties)));
  // A body that is held on opposite sides has no one direction.
  const double force = sum.on_a.head<3>().norm();
  return force > 0.1 * weights ? Column().add(1 / force, sum) : column_at(closest);
}

} // namespace multiblob
