// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/lubrication/reynolds.hpp"

namespace multiblob {

/// The part of the flow in a gap that the blob grids resolve: for each column of the gap's
/// tractions, the blob forces that come nearest to making the same flow.
///
/// By the reciprocal theorem, the drag that the grids lack is the load of the tractions less the
/// load of these forces. So nothing need be assumed about how a grid leaks.
///
/// The forces y solve A y = b, where A is the mobility of the pair's blobs, and b their velocity
/// under the tractions. Lengths must be of order one, and a plane must be z = 0.
struct GridShare {
  /// A plane has no model. If `iterations` is given, the solve takes just so many, which makes the
  /// result a smooth function of the positions.
  GridShare(const std::array<PlacedShape, 2> &sides, const std::array<const BlobBody *, 2> &models,
            const GapFlow &flow, std::optional<int> iterations);

  std::array<Matrix, 2> forces; ///< whitened, for each side that is a body
  int iterations = 0;
};

} // namespace multiblob
