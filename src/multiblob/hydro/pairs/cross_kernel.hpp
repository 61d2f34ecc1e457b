// Internal: not part of the library's interface.
#pragma once

#include <cstddef>

namespace multiblob {

/// Blobs, as four numbers each: x, y, z and the radius, which is zero for a point.
struct BlobList {
  const double *data;
  std::ptrdiff_t size;
};

/// The part of the mobility that a sum takes. A no-slip wall is at z = 0.
enum class CrossTensor { unbounded, wall_image };

/// Adds the velocities of the `targets` under six columns of forces on the `sources`, for unit
/// viscosity. Each column has three numbers for each blob. Lengths must be of order one.
///
/// It is for small sums that are not repeated, and so has no set-up and no threads.
void add_cross_flow(const BlobList &targets, const BlobList &sources, CrossTensor tensor,
                    const double *forces, double *velocities);

} // namespace multiblob
