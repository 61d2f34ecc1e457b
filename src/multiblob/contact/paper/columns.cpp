#include "multiblob/contact/paper/columns.hpp"

namespace multiblob {

ContactJacobian paper_column(const PairQuery &trial, double dtry, Distance distance)
{
  const Contact closest = trial.closest();
  if (distance == Distance::particle) return jacobian_at(closest);

  const Barrier barrier{dtry, dtry, Barrier::Smoothness::c0};
  std::vector<Contact> points = trial.surface_points(dtry);
  // Parallel rods are closest at both ends of their overlap, and neither end may be favoured.
  const std::vector<Contact> ties = trial.contacts(closest.gap + 1e-9 * dtry);
  ContactJacobian sum;
  double weights = 0;
  const auto add = [&](const std::vector<Contact> &list, double share) {
    for (const Contact &point : list) {
      sum.add(-share * barrier.slope(point.gap), jacobian_at(point));
      weights -= share * barrier.slope(point.gap);
    }
  };
  add(points, 1);
  add(ties, 1.0 / std::max(1, count(ties)));
  // A body that is held on opposite sides has no one direction.
  const double force = sum.on_a.head<3>().norm();
  return force > 0.1 * weights ? ContactJacobian().add(1 / force, sum) : jacobian_at(closest);
}

} // namespace multiblob
