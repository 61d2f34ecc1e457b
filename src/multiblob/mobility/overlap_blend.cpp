#include "multiblob/mobility/overlap_blend.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// The depth, in radii, at which the blend is whole.
constexpr double deep_overlap = 0.4;

/// Kinds are slow to make, so their blends are a ladder that goes down from a half by this factor.
/// Below its last rung the blend is less than the least mobile mode.
constexpr double blend_ratio = 8;
constexpr int blend_rungs = 5;

} // namespace

double overlap_blend(const Body &body, double depth)
{
  const double t = std::min(1.0, depth / (deep_overlap * body.thinnest()));
  return t * t * (3 - 2 * t);
}

Kinds WhiteningKinds::choose(const Scene &scene, Kinds kinds, const Vector &overlaps)
{
  for (int i = 0; i < overlaps.size(); ++i) {
    if (!(overlaps[i] > 0) || !kinds[i]->inscribed_level()) continue;
    const double rung = std::round(-std::log(2 * overlap_blend(scene.bodies[i], overlaps[i])) /
                                   std::log(blend_ratio));
    if (rung >= blend_rungs) continue;
    Kinds::value_type &kind = blended_[{kinds[i], static_cast<int>(rung)}];
    if (!kind)
      kind = std::make_shared<BlobBody>(kinds[i]->blended(std::pow(blend_ratio, -rung) / 2));
    kinds[i] = kind;
  }
  return kinds;
}

} // namespace multiblob
