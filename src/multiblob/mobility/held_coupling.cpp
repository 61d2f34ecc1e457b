#include "multiblob/mobility/held_coupling.hpp"

#include "multiblob/linear_algebra/conjugate_gradient.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The coarse solve cuts its residual by this factor. The model is no better than that.
constexpr double coupling_accuracy = 0.1;
constexpr int max_coupling_iterations = 200;

/// That solve takes some tens of coarse products, so it pays only if the coarse model has this many
/// times fewer blobs, and if this many bodies are held. The benchmark `held` measures the gain.
constexpr int min_coarsening = 12;
constexpr int min_coupled_bodies = 8;

} // namespace

bool HeldCoupling::is_worthwhile(const Scene &scene, const BlobModels &models,
                                 const std::vector<const CoarseBody *> &coarse)
{
  Index blobs = 0;
  Index coarse_blobs = 0;
  int held = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    blobs += models[i]->grid().size();
    if ((scene.bodies[i].held & std::bitset<6>(0b000'111)).none())
      continue; // a torque's flow decays quickly
    coarse_blobs += coarse[i]->grid.size();
    ++held;
  }
  const Communicator &ranks = scene.ranks();
  return ranks.total(held) >= min_coupled_bodies &&
         ranks.total(static_cast<double>(blobs - min_coarsening * coarse_blobs)) >= 0;
}

HeldCoupling::HeldCoupling(const Scene &scene, const BlobModels &models,
                           const std::vector<const CoarseBody *> &coarse,
                           const ProductOptions &options)
{
  Scene held{{}, scene.space};
  BlobModels held_models;
  std::vector<const CoarseBody *> held_coarse;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    if (body.held.none()) continue;
    bodies_.push_back(i);
    held.bodies.push_back(body);
    held_models.push_back(models[i]);
    held_coarse.push_back(coarse[i]);
    single_body_.push_back(free_mobility(
        ModelFrame(body, *models[i]).resistance_to_lab(models[i]->resistance()), ~body.held));
  }
  mask_ = 1 - held.free_part(Vector::Ones(6 * Index{held.size()})).array();
  model_ = std::make_unique<CoarseModel>(held, held_models, std::move(held_coarse), options);
}

Vector HeldCoupling::single_body_loads(const Vector &velocities) const
{
  Vector loads(velocities.size());
  for (int k = 0; k < count(single_body_); ++k)
    six(loads, k).noalias() = single_body_[k] * six(velocities, k);
  return loads;
}

Vector HeldCoupling::precondition(const Suspension &suspension, Vector residual) const
{
  Vector left(mask_.size());
  for (int k = 0; k < count(bodies_); ++k) {
    const ModelFrame &frame = suspension.frame(bodies_[k]);
    six(left, k) =
        frame.motion_to_lab(std::sqrt(frame.scale) * frame.model->distribution().transpose() *
                            suspension.part(residual, bodies_[k]));
  }
  left = held_part(left);

  // The unknown is the change from the loads of isolated bodies.
  Vector change = -single_body_loads(left);
  const auto energy = [&] { return dot(suspension.ranks(), single_body_loads(left), left); };
  const double enough = coupling_accuracy * coupling_accuracy * energy();
  conjugate_gradient(
      suspension.ranks(), change, left,
      [&](const Vector &x) { return held_part(model_->apply(x)); },
      [&](const Vector &r) { return single_body_loads(r); }, [&] { return !(energy() > enough); },
      max_coupling_iterations);

  for (int k = 0; k < count(bodies_); ++k) {
    const ModelFrame &frame = suspension.frame(bodies_[k]);
    suspension.part(residual, bodies_[k]) +=
        frame.model->distribution() *
        (frame.load_to_model(six(change, k)) / std::sqrt(frame.scale));
  }
  return residual;
}

} // namespace multiblob
