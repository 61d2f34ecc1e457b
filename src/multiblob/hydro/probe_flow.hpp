// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"

namespace multiblob {

/// The fluid's velocity at points, for unit viscosity, under `forces` on blobs. It is zero at and
/// beyond a wall. A point is a blob of no size and no force, so the blob product serves on every
/// boundary, and the cost is linear in the number of points.
Points flow_at_probes(const Points &probes, const Points &centres, const Vector &radii,
                      const Vector &forces, const Space &space, ProductOptions options,
                      double accuracy);

} // namespace multiblob
