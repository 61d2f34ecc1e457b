// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/layer/layer_sum.hpp"

namespace multiblob {

/// Sets up the fast blob product above a wall at z = 0 with open sides. It is the sum in a periodic
/// layer about twice as wide as the blobs, minus the flow of their periodic copies.
///
/// The copies are far away, so their flow is smooth. It is interpolated from proxy blobs at the
/// Chebyshev nodes of the bounding box, where it is the periodic product minus the direct one.
std::unique_ptr<PlannedSum> make_open_wall_sum(const Points &centres, const Vector &radii,
                                               double accuracy, const SumSettings &settings);

/// Returns the periodic layer that this sum uses for blobs with this bounding box.
Layer enclosing_layer(const Eigen::AlignedBox3d &box);

} // namespace multiblob
