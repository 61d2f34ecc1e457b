// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/hydro/ewald/splitting.hpp"

namespace multiblob {

/// A fluid that repeats along x and y, above a wall at z = 0.
struct Layer {
  Eigen::Matrix2d cell; ///< the edges, as columns
  std::optional<double> lid;

  double area() const { return std::abs(cell(0, 0) * cell(1, 1) - cell(0, 1) * cell(1, 0)); }
};

/// The parameters of a sum in a layer. Along the walls its mesh is uniform. Across them, the range
/// of the blobs' heights is cut into equal panels, each with Chebyshev's points.
struct LayerPlan {
  const Splitting *splitting;
  double cutoff;
  double largest_wavenumber;
  double lowest; ///< of the heights
  double highest;
  double panel_height;
  double panels; ///< with and without blobs
  int order;
  int window;  ///< along the walls
  double cost; ///< of one product, in nanoseconds of one core, roughly
};

/// Collective. The cheapest plan that has this accuracy. Lengths are in radii of the largest blob.
LayerPlan plan_layer(const Points &centres, const Vector &radii, const Layer &layer,
                     double accuracy, const ProductOptions &options);

} // namespace multiblob
