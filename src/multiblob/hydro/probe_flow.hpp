// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"

namespace multiblob {

/// Returns the fluid's velocity at points, for unit viscosity, under `forces` on blobs. It is zero
/// at and beyond a wall. Each point is treated as a tiny, force-free blob, so the blob product
/// handles every boundary, and the cost is linear in the number of points.
Points flow_at_probes(const Points &probes, const Points &centres, const Vector &radii,
                      const Vector &forces, const Space &space, ProductOptions options,
                      double accuracy);

} // namespace multiblob
