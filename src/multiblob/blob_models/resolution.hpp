// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

namespace multiblob {

/// The gap beside a body below which its grid alone misses more than a few percent of the drag.
double resolved_gap(const Body &body, const BlobBody &model);

struct UnresolvedPair {
  Pair pair;
  double gap;
  double resolved; ///< the larger of its two bodies' `resolved_gap`
};

/// A pair of the `chosen` bodies, or one of them and the wall, whose gap is not resolved.
/// `with_mesh` selects the pairs that involve a mesh, or those that do not.
std::optional<UnresolvedPair> find_unresolved(Scene scene, const BlobModels &models,
                                              const std::vector<bool> &chosen, bool with_mesh);

} // namespace multiblob
