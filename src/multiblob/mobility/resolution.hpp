// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

namespace multiblob {

struct UnresolvedPair {
  Pair pair;
  double gap;
  double resolved; ///< the gap below which the grids alone miss more than a few percent of the drag
};

/// A pair of bodies, or a body and a wall, whose gap is not resolved without lubrication.
std::optional<UnresolvedPair> find_unresolved(Scene scene, const BlobModels &models);

} // namespace multiblob
