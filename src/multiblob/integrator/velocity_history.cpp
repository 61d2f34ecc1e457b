#include "multiblob/integrator/velocity_history.hpp"

#include "multiblob/decomposition/halo.hpp"
#include "multiblob/formats/restart_record.hpp"
#include "multiblob/scene/renumbering.hpp"

#include <functional>

namespace multiblob {

namespace {

/// The trend of a much shorter step says nothing of this one, and would be magnified by their
/// ratio.
constexpr double max_timestep_growth = 10;

constexpr int head_size = 10;
constexpr int body_size = 13;

Vec6 advection(const Body &body, const Mat3 &gradient)
{
  return body.free_part(join(gradient * body.pose.position, Vec3::Zero()));
}

} // namespace

/// Calls `visit(index in the scene, what is known)`.
template <class Visit> void VelocityHistory::for_known(const Scene &scene, const Visit &visit) const
{
  for (int i = 0, k = 0; i < scene.owned(); ++i) {
    while (k < count(known_) && known_[k].id < scene.bodies[i].id) ++k;
    if (k < count(known_) && known_[k].id == scene.bodies[i].id) visit(i, known_[k]);
  }
}

Vector VelocityHistory::forces(const Scene &scene) const
{
  Vector forces = Vector::Zero(6 * Index{scene.size()});
  for_known(scene, [&](int i, const Known &known) { six(forces, i) = known.forces; });
  return forces;
}

bool VelocityHistory::has_forces() const
{
  return std::any_of(known_.begin(), known_.end(),
                     [](const Known &known) { return !known.forces.isZero(0); });
}

Vector VelocityHistory::extrapolation(const Scene &scene, const Vector &velocities,
                                      double timestep) const
{
  if (timestep > max_timestep_growth * timestep_) return Vector::Zero(velocities.size());
  Vector change = Vector::Zero(6 * Index{scene.owned()});
  for_known(scene, [&](int i, const Known &known) {
    const Vec6 flow = advection(scene.bodies[i], gradient_);
    six(change, i) = timestep / (2 * timestep_) * (six(velocities, i) - known.base - flow);
  });
  return with_ghosts(scene, std::move(change));
}

Mat3 VelocityHistory::extrapolation(const Mat3 &gradient, double timestep) const
{
  if (timestep > max_timestep_growth * timestep_) return Mat3::Zero();
  return timestep / (2 * timestep_) * (gradient - gradient_);
}

double VelocityHistory::implicit_share(const Scene &scene, double timestep) const
{
  if (scene.ranks().all(empty() || timestep > max_timestep_growth * timestep_)) return 1;
  return (timestep + timestep_) / (2 * timestep + timestep_);
}

std::optional<RepeatedStep> VelocityHistory::repeated(const Scene &scene, double timestep) const
{
  if (!(timestep > 0) || scene.ranks().all(empty())) return std::nullopt;
  Vector move(6 * Index{scene.owned()});
  for (int i = 0; i < scene.owned(); ++i) six(move, i) = advection(scene.bodies[i], gradient_);
  for_known(scene, [&](int i, const Known &known) { six(move, i) += known.base; });
  return RepeatedStep{with_ghosts(scene, timestep * move), timestep * gradient_, timestep};
}

void VelocityHistory::record(const Scene &end, const Vector &base, const Vector &forces,
                             const Mat3 &gradient, double timestep)
{
  const Vector own = summed_on_owners(end, forces.size() > 0 ? forces : Vector::Zero(base.size()));
  known_.clear();
  home_ = end.halo;
  gradient_ = gradient;
  timestep_ = timestep;
  for (int i = 0; timestep > 0 && i < end.owned(); ++i)
    known_.push_back(
        {end.bodies[i].id, six(base, i) - advection(end.bodies[i], gradient), six(own, i)});
}

void VelocityHistory::renumber(const Renumbering &ids)
{
  ids.apply(known_);
}

void VelocityHistory::follow(const Scene &scene, const Communicator &ranks)
{
  if (home_ == scene.halo) return;
  known_ =
      follow_owners(ranks, std::move(known_), std::mem_fn(&Known::id), home_ != nullptr, scene);
  home_ = scene.halo;
}

VelocityHistory VelocityHistory::collected(const Communicator &ranks) const
{
  VelocityHistory all = *this;
  if (!home_) return all;
  all.home_.reset();
  all.known_ = collect(ranks, known_);
  std::sort(all.known_.begin(), all.known_.end(),
            [](const Known &p, const Known &q) { return p.id < q.id; });
  return all;
}

std::vector<double> VelocityHistory::pack() const
{
  if (empty()) return {};
  std::vector<double> numbers(head_size + body_size * known_.size());
  Eigen::Map<Vector> all(numbers.data(), count(numbers));
  all.head<head_size>() << timestep_, gradient_.reshaped();
  for (int k = 0; k < count(known_); ++k)
    all.segment<body_size>(head_size + body_size * Index{k}) << static_cast<double>(known_[k].id),
        known_[k].base, known_[k].forces;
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
  for (const auto &body : bodies.colwise())
    history.known_.push_back({stored_integer(body[0]), body.segment<6>(1), body.tail<6>()});
  return history;
}

} // namespace multiblob
