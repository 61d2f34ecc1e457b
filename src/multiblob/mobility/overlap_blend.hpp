// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/body_frame.hpp"

#include <map>

namespace multiblob {

/// Inscribed grids are sure to be definite only while their bodies are apart, but the blobs' own
/// mobility always is. So a body goes over to that as it overlaps: this is the share, from 0 to 1.
double overlap_blend(const Body &body, double depth);

/// The kinds by which a solve whitens its blobs. Even a small blend swamps the least mobile modes
/// of an inscribed grid, so a body that overlaps takes a kind that is blended about as much as it
/// is.
class WhiteningKinds {
public:
  /// `overlaps` has the depth of each body's deepest, or is empty.
  Kinds choose(const Scene &scene, Kinds kinds, const Vector &overlaps);

private:
  std::map<std::pair<Kinds::value_type, int>, Kinds::value_type> blended_;
};

} // namespace multiblob
