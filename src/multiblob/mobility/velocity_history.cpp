#include "multiblob/mobility/velocity_history.hpp"

#include "multiblob/core/error.hpp"

namespace multiblob {

namespace {

/// The trend of a much shorter step says nothing of this one, and would be magnified by their
/// ratio.
constexpr double most_growth = 10;

constexpr int head_size = 10;
constexpr int body_size = 13;

Vec6 carried_along(const Body &body, const Mat3 &gradient)
{
  return body.free_part(join(gradient * body.pose.position, Vec3::Zero()));
}

} // namespace

/// Calls `visit(index in the scene, index here)`.
template <class Visit> void VelocityHistory::for_known(const Scene &scene, const Visit &visit) const
{
  for (int i = 0, k = 0; i < scene.size(); ++i) {
    while (k < count(ids_) && ids_[k] < scene.bodies[i].id) ++k;
    if (k < count(ids_) && ids_[k] == scene.bodies[i].id) visit(i, k);
  }
}

Vector VelocityHistory::forces(const Scene &scene) const
{
  Vector forces = Vector::Zero(6 * Index{scene.size()});
  for_known(scene, [&](int i, int k) { six(forces, i) = six(forces_, k); });
  return forces;
}

Vector VelocityHistory::extrapolation(const Scene &scene, const Vector &velocities,
                                      double timestep) const
{
  Vector change = Vector::Zero(velocities.size());
  if (timestep > most_growth * timestep_) return change;
  for_known(scene, [&](int i, int k) {
    const Vec6 flow = carried_along(scene.bodies[i], gradient_);
    six(change, i) = timestep / (2 * timestep_) * (six(velocities, i) - six(base_, k) - flow);
  });
  return change;
}

void VelocityHistory::record(const Scene &end, const Vector &base, const Vector &forces,
                             const Mat3 &gradient, double timestep)
{
  ids_.clear();
  base_ = base;
  forces_ = forces.size() > 0 ? forces : Vector::Zero(base.size());
  gradient_ = gradient;
  timestep_ = timestep;
  for (int i = 0; timestep > 0 && i < end.size(); ++i) {
    ids_.push_back(end.bodies[i].id);
    six(base_, i) -= carried_along(end.bodies[i], gradient);
  }
}

std::vector<double> VelocityHistory::pack() const
{
  if (empty()) return {};
  std::vector<double> numbers(head_size + body_size * ids_.size());
  Eigen::Map<Vector> all(numbers.data(), count(numbers));
  all.head<head_size>() << timestep_, gradient_.reshaped();
  for (int k = 0; k < count(ids_); ++k)
    all.segment<body_size>(head_size + body_size * Index{k}) << static_cast<double>(ids_[k]),
        six(base_, k), six(forces_, k);
  return numbers;
}

VelocityHistory VelocityHistory::unpack(const std::vector<double> &numbers)
{
  VelocityHistory history;
  if (numbers.empty()) return history;
  const Eigen::Map<const Vector> all(numbers.data(), count(numbers));
  if (all.size() % body_size != head_size || !all.allFinite() || all[0] <= 0)
    throw Error("the stored velocities of the last step are damaged");
  const auto bodies = all.tail(all.size() - head_size).reshaped(body_size, all.size() / body_size);
  history.timestep_ = all[0];
  history.gradient_ = all.segment<9>(1).reshaped(3, 3);
  for (const double id : bodies.row(0)) history.ids_.push_back(static_cast<std::int64_t>(id));
  history.base_ = bodies.middleRows<6>(1).reshaped();
  history.forces_ = bodies.bottomRows<6>().reshaped();
  return history;
}

} // namespace multiblob
