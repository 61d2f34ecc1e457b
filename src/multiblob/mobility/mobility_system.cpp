#include "multiblob/mobility/mobility_system.hpp"

namespace multiblob {

namespace {

BlobModels choose_preconditioners(const Scene &scene, const BlobModels &models,
                                  const Vector &overlaps, MobilityCache &cache)
{
  if (models != cache.models) {
    cache.coarse_bodies.clear();
    cache.preconditioners = {};
    cache.models = models;
  }
  return cache.preconditioners.choose(scene, models, overlaps);
}

} // namespace

MobilitySystem::MobilitySystem(const Scene &scene, const BlobModels &models, bool lubrication,
                               ProductOptions options, MobilityCache &cache)
    : scene(scene), models(models), product_options(std::move(options)),
      gaps(scene, models, lubrication, cache.neighbors, cache.pair_source),
      preconditioners(choose_preconditioners(scene, models, gaps.overlaps(), cache)),
      blobs(scene, preconditioners, product_options, gaps.overlaps()),
      resistance(scene, blobs, gaps.terms()), cache_(cache)
{
  if (!scene.ranks().any(scene.any_held())) return;
  if (const auto coarse = coarse_bodies(); HeldCoupling::is_worthwhile(scene, models, coarse))
    held_coupling.emplace(scene, preconditioners, coarse, product_options);
}

std::vector<const CoarseBody *> MobilitySystem::coarse_bodies() const
{
  std::vector<const CoarseBody *> coarse;
  for (const auto &model : models)
    coarse.push_back(&cache_.coarse_bodies.try_emplace(model, *model).first->second);
  return coarse;
}

Suspension MobilitySystem::displaced(const Vector &move) const
{
  Scene moved = scene.after(move);
  moved.space.cell = scene.space.cell;
  return {moved, preconditioners, product_options, gaps.overlaps_after(move)};
}

Vector MobilitySystem::approximate(const Vector &loads) const
{
  if (!coarse_model_) coarse_model_.emplace(scene, models, coarse_bodies(), product_options);
  if (resistance.is_block_diagonal())
    return blobs.held().project_motions(coarse_model_->apply(blobs.held().project_loads(loads)));
  // With P = R + dR, and N the coarse mobility, this is P^-1 (dR + R N R) P^-1.
  const Vector near = resistance.approximate(loads);
  const Vector far =
      resistance.single_body_loads(coarse_model_->apply(resistance.single_body_loads(near)));
  return resistance.approximate(resistance.lubrication_loads(near) + far);
}

} // namespace multiblob
