#include "multiblob/mobility/mobility_system.hpp"

#include "multiblob/decomposition/halo.hpp"

namespace multiblob {

namespace {

/// Models are slow to factorise, so only the blends 1/2, 1/16, ... are made, in this ratio. A blend
/// below the last of these levels is smaller than the least mobile mode, and is left out.
constexpr double blend_ratio = 8;
constexpr int blend_levels = 5;

/// The models whose factors precondition each body's block. Even a small `overlap_blend` swamps the
/// least mobile modes of an inscribed grid, so an overlapping body takes a model with a like blend.
BlobModels choose_preconditioners(const Scene &scene, BlobModels models, const Vector &overlaps,
                                  MobilityCache &cache)
{
  if (models != cache.models) {
    cache.coarse_bodies.clear();
    cache.blended_models.clear();
    cache.models = models;
  }
  for (int i = 0; i < overlaps.size(); ++i) {
    if (!(overlaps[i] > 0) || !models[i]->inscribed_level()) continue;
    const double blend = overlap_blend(scene.bodies[i], overlaps[i]);
    const double level = std::round(-std::log(2 * blend) / std::log(blend_ratio));
    if (level >= blend_levels) continue;
    auto &model = cache.blended_models[{models[i], static_cast<int>(level)}];
    if (!model)
      model = std::make_shared<BlobBody>(models[i]->blended(std::pow(blend_ratio, -level) / 2));
    models[i] = model;
  }
  return models;
}

} // namespace

MobilitySystem::MobilitySystem(const Scene &scene, const BlobModels &models, bool lubrication,
                               const GapSmoothing &smoothing, ProductOptions options,
                               MobilityCache &cache)
    : scene(scene), models(models), product_options(std::move(options)),
      gaps(scene, models, lubrication ? NarrowGaps::Terms::beside_grids : NarrowGaps::Terms::none,
           smoothing, cache.neighbors, cache.pair_source),
      preconditioners(choose_preconditioners(scene, models, gaps.overlaps(), cache)),
      blobs(scene, preconditioners, product_options, gaps.overlaps()),
      resistance(scene, preconditioners, gaps.terms()), cache_(cache)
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
  const Vector whole = with_ghosts(scene, move);
  Scene moved = scene.after(whole);
  moved.space.cell = scene.space.cell;
  return {moved, preconditioners, product_options, gaps.overlaps_after(whole)};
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
