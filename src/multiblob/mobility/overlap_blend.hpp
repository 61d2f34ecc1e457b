// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

#include <map>

namespace multiblob {

/// Inscribed grids are sure to be definite only while their bodies are apart, but the blobs' own
/// mobility always is. So an overlapping body is blended towards the latter, by this fraction from
/// 0 to 1.
double overlap_blend(const Body &body, double depth);

/// The blob models whose factors precondition each body's block. Even a small blend swamps the
/// least mobile modes of an inscribed grid, so a body that overlaps takes a model that is blended
/// about as much as it is.
class BlockPreconditioners {
public:
  /// `overlaps` has the depth of each body's deepest overlap, or is empty.
  BlobModels choose(const Scene &scene, BlobModels models, const Vector &overlaps);

private:
  std::map<std::pair<BlobModels::value_type, int>, BlobModels::value_type> blended_;
};

} // namespace multiblob
