#include "multiblob/mobility/overlap_blend.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// The depth, in radii, at which the blend is whole.
constexpr double deep_overlap = 0.4;

/// Models are slow to factorise, so only the blends 1/2, 1/16, ... are made, in this ratio. A blend
/// below the last of these levels is smaller than the least mobile mode, and is left out.
constexpr double blend_ratio = 8;
constexpr int blend_levels = 5;

} // namespace

double overlap_blend(const Body &body, double depth)
{
  const double t = std::min(1.0, depth / (deep_overlap * body.thinnest()));
  return t * t * (3 - 2 * t);
}

BlobModels BlockPreconditioners::choose(const Scene &scene, BlobModels models,
                                        const Vector &overlaps)
{
  for (int i = 0; i < overlaps.size(); ++i) {
    if (!(overlaps[i] > 0) || !models[i]->inscribed_level()) continue;
    const double level = std::round(-std::log(2 * overlap_blend(scene.bodies[i], overlaps[i])) /
                                    std::log(blend_ratio));
    if (level >= blend_levels) continue;
    BlobModels::value_type &model = blended_[{models[i], static_cast<int>(level)}];
    if (!model)
      model = std::make_shared<BlobBody>(models[i]->blended(std::pow(blend_ratio, -level) / 2));
    models[i] = model;
  }
  return models;
}

} // namespace multiblob
