#include "multiblob/blob_models/resolution.hpp"

#include "multiblob/distance/distance.hpp"
#include "multiblob/lubrication/sphere_correction.hpp"
#include "multiblob/neighbors/cell_search.hpp"

namespace multiblob {

double resolved_gap(const Body &body, const BlobBody &model)
{
  // Either way, two equal spheres then lack 3 to 8% of their drag in squeezing.
  if (const std::optional<int> level = model.inscribed_level())
    return GapSide{body.thinnest(), *level}.unresolved() / 2;
  // Fluid that is squeezed under a flat face leaks through its blobs, long before they are so
  // close.
  const double radii = body.shape->type() == Shape::Type::mesh ? 10 : 3;
  return radii * body.scale * model.grid().radii.maxCoeff();
}

std::optional<UnresolvedPair> find_unresolved(Scene scene, const BlobModels &models,
                                              const std::vector<bool> &chosen, bool with_mesh)
{
  std::vector<double> resolved;
  std::vector<Pair> pairs;
  for (int i = 0; i < scene.size(); ++i) {
    scene.bodies[i].solid = chosen[i];
    resolved.push_back(resolved_gap(scene.bodies[i], *models[i]));
    for (const Pair &wall : scene.wall_pairs(i))
      if (chosen[i] && !scene.prescribed(wall)) pairs.push_back(wall);
  }
  for (const Pair &pair : pairs_near(scene, resolved)) pairs.push_back(pair);
  const auto is_mesh = [&](int side) {
    return scene.body(side).shape->type() == Shape::Type::mesh;
  };
  for (const Pair &pair : pairs) {
    if ((is_mesh(pair.a) || is_mesh(pair.b)) != with_mesh) continue;
    double limit = 0;
    pair.for_bodies([&](int i) { limit = std::max(limit, resolved[i]); });
    if (const double gap = gap_of(scene, pair, limit); gap < limit) return {{pair, gap, limit}};
  }
  return std::nullopt;
}

} // namespace multiblob
