#include "multiblob/mobility/held_coupling.hpp"

#include "multiblob/decomposition/halo.hpp"

#include <cmath>
#include <utility>

namespace multiblob {

namespace {

/// The coarse solve cuts its residual by this factor. The model is no better than that.
constexpr double coupling_accuracy = 0.1;
constexpr int most_coupling_iterations = 200;

/// It takes some tens of coarse products, and fewer bodies hardly slow the solve.
constexpr int least_coarsening = 12;
constexpr int fewest_coupled_bodies = 8;

} // namespace

bool HeldCoupling::pays(const Scene &scene, const Kinds &kinds,
                        const std::vector<const CoarseKind *> &coarse)
{
  Index blobs = 0;
  Index coarse_blobs = 0;
  int held = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    blobs += kinds[i]->grid().size();
    if ((scene.bodies[i].held & std::bitset<6>(0b000'111)).none())
      continue; // a torque's flow is short
    coarse_blobs += coarse[i]->grid.size();
    ++held;
  }
  const Communicator &ranks = scene.ranks();
  return ranks.total(held) >= fewest_coupled_bodies &&
         ranks.total(static_cast<double>(blobs - least_coarsening * coarse_blobs)) >= 0;
}

HeldCoupling::HeldCoupling(const Scene &scene, const Kinds &kinds,
                           const std::vector<const CoarseKind *> &coarse,
                           const ProductOptions &options)
{
  Scene held{{}, scene.space};
  Kinds held_kinds;
  std::vector<const CoarseKind *> held_coarse;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    if (body.held.none()) continue;
    bodies_.push_back(i);
    held.bodies.push_back(body);
    held_kinds.push_back(kinds[i]);
    held_coarse.push_back(coarse[i]);
    lone_.push_back(free_mobility(
        BodyFrame(body, *kinds[i]).resistance_to_lab(kinds[i]->resistance()), ~body.held));
  }
  mask_ = 1 - held.free_part(Vector::Ones(6 * Index{held.size()})).array();
  model_ = std::make_unique<CoarseModel>(held, held_kinds, std::move(held_coarse), options);
}

Vector HeldCoupling::lone_loads(const Vector &velocities) const
{
  Vector loads(velocities.size());
  for (int k = 0; k < count(lone_); ++k) six(loads, k).noalias() = lone_[k] * six(velocities, k);
  return loads;
}

Vector HeldCoupling::precondition(const Suspension &suspension, Vector residual)
{
  Vector left(mask_.size());
  for (int k = 0; k < count(bodies_); ++k) {
    const BodyFrame &frame = suspension.frame(bodies_[k]);
    six(left, k) = frame.motion_to_lab(std::sqrt(frame.scale) * frame.kind->spread().transpose() *
                                       suspension.part(residual, bodies_[k]));
  }
  left = held_part(left);

  // Conjugate gradients, for the loads less those of lone bodies.
  Vector direction = lone_loads(left);
  Vector change = -direction;
  const Communicator &ranks = suspension.ranks();
  double energy = dot(ranks, direction, left);
  const double enough = coupling_accuracy * coupling_accuracy * energy;
  for (int n = 0; n < most_coupling_iterations && energy > enough; ++n) {
    const Vector response = held_part(model_->apply(direction));
    const double step = energy / dot(ranks, direction, response);
    change += step * direction;
    left -= step * response;
    const Vector guess = lone_loads(left);
    const double last_energy = std::exchange(energy, dot(ranks, guess, left));
    direction = guess + energy / last_energy * direction;
  }

  for (int k = 0; k < count(bodies_); ++k) {
    const BodyFrame &frame = suspension.frame(bodies_[k]);
    suspension.part(residual, bodies_[k]) +=
        frame.kind->spread() * (frame.load_to_kind(six(change, k)) / std::sqrt(frame.scale));
  }
  return residual;
}

} // namespace multiblob
