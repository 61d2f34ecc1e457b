// Internal: not part of the library's interface.
// How an Ewald sum divides its work between pairs and a mesh.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/hydro/ewald/mesh_layout.hpp"
#include "multiblob/hydro/ewald/splitting.hpp"
#include "multiblob/hydro/pairs/blob_cells.hpp"

namespace multiblob {

/// 0, 1, ... n - 1.
std::vector<int> first_numbers(Index n);

/// Collective. The radius that all blobs have, or zero.
double common_radius(const Vector &radii, const Communicator &owners);

/// The blobs in a cubed cutoff at which pairs and mesh cost the same, for a mesh of `padding` times
/// the blobs' volume.
double best_occupancy(double padding, const Splitting &splitting, const ProductOptions &options);

bool has_single_meshes(const Splitting &splitting, const ProductOptions &options);

/// The plan for a periodic fluid.
struct PeriodicPlan {
  /// Wraps the blobs into the cell. Collective among their owners.
  PeriodicPlan(Points &centres, const Mat3 &period, const Splitting &splitting,
               const ProductOptions &options);

  SmoothMobility mobility() const;

  const Mat3 &period;
  const Splitting &splitting;
  double cutoff;
  BlobCells cells;
};

} // namespace multiblob
