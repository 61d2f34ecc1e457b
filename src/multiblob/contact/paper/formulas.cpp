#include "multiblob/contact/paper/formulas.hpp"

namespace multiblob {

/// Two bodies can approach at twice the fastest tip's speed. The result is capped at two diameters:
/// trial positions do not predict where such distant pairs touch, so those are added when they do.
double flagging_distance(const Scene &scene, const Vector &trial, const ContactOptions &options)
{
  if (options.dtry > 0) return std::max(options.dhat, options.buffer * options.dtry);
  double fastest = 0; // squared
  double largest = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    if (!body.solid) continue;
    const Vec6 move = six(trial, i);
    largest = std::max(largest, body.bound());
    for (const Vec3 &tip : body.shape->tips()) {
      Vec3 shift = move.head<3>();
      if (!tip.isZero(0)) shift += move.tail<3>().cross(body.scale * (body.pose.orientation * tip));
      fastest = std::max(fastest, shift.squaredNorm());
    }
  }
  const Communicator &ranks = scene.ranks();
  const double closing =
      std::min(2 * std::sqrt(ranks.greatest(fastest)), 4 * ranks.greatest(largest));
  return std::max(options.dhat, options.buffer * (options.dhat + closing));
}

Barrier make_barrier(const ContactOptions &options, double dtry)
{
  const bool shift = options.regularisation == Barrier::Regularisation::shift;
  const double epsilon = options.epsilon > 0 ? options.epsilon : shift ? dtry : options.dhat / 100;
  return {options.dhat, epsilon, options.smoothness, options.regularisation};
}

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
