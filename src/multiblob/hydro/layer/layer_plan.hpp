// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/ewald/mesh_sum.hpp"

namespace multiblob {

/// A fluid that is periodic along x and y, above a wall at z = 0.
struct Layer {
  Eigen::Matrix2d cell; ///< the edges, as columns
  std::optional<double> lid;

  double area() const { return std::abs(cell(0, 0) * cell(1, 1) - cell(0, 1) * cell(1, 0)); }
};

/// The parameters of a sum in a layer. Its mesh is uniform along the walls. Across them, the range
/// of the blobs' heights is cut into equal panels, each with Chebyshev nodes.
struct LayerPlan {
  const Splitting *splitting;
  double cutoff;
  double largest_wavenumber;
  double lowest; ///< of the heights
  double highest;
  double panel_height;
  double panels;        ///< with and without blobs
  int order;            ///< the nodes in a panel
  const Window *window; ///< along the walls
  double cost;          ///< of one product, in nanoseconds of one core, roughly
};

/// Collective. Returns the cheapest plan for this accuracy, in radii of the largest blob.
LayerPlan plan_layer(const Points &centres, const Vector &radii, const Layer &layer,
                     double accuracy, const SumSettings &settings);

/// Collective. Sets up the mesh of a plan. Throws if it would be too large.
std::unique_ptr<MeshSum> make_layer_mesh(const Points &centres, const Vector &radii,
                                         const Layer &layer, const LayerPlan &plan,
                                         const SumSettings &settings);

} // namespace multiblob
