#include "multiblob/mobility/resolution.hpp"

#include "multiblob/distance/distance.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/neighbors/cell_search.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

namespace {

// Either way, two equal spheres lack 3 to 8% of their drag in squeezing at this gap.
double resolved_gap(const Body &body, const BlobBody &model)
{
  if (model.inscribed_level()) return unresolved_gap(body, model, Grids::coupled) / 2;
  // Fluid that is squeezed under a flat face or a flat body leaks through its blobs much sooner.
  const Shape &shape = *body.shape;
  const bool flat = shape.type() == Shape::Type::mesh ||
                    (shape.semi_axes() && half_width(shape) > 2 * shape.thinnest());
  return (flat ? 10 : 3) * body.scale * model.grid().radii.maxCoeff();
}

} // namespace

std::optional<UnresolvedPair> find_unresolved(Scene scene, const BlobModels &models)
{
  std::vector<double> resolved;
  std::vector<Pair> pairs;
  for (int i = 0; i < scene.size(); ++i) {
    scene.bodies[i].solid = true;
    resolved.push_back(resolved_gap(scene.bodies[i], *models[i]));
    for (const Pair &wall : scene.wall_pairs(i))
      if (!scene.prescribed(wall)) pairs.push_back(wall);
  }
  for (const Pair &pair : pairs_near(scene, resolved))
    if (!scene.joined(pair)) pairs.push_back(pair);
  for (const Pair &pair : pairs) {
    double limit = 0;
    pair.for_bodies([&](int i) { limit = std::max(limit, resolved[i]); });
    if (const double gap = gap_of(scene, pair, limit); gap < limit) return {{pair, gap, limit}};
  }
  return std::nullopt;
}

} // namespace multiblob
