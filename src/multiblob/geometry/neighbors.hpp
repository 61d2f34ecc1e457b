#pragma once

#include "multiblob/geometry/scene.hpp"

#include <vector>

namespace multiblob {

/// The pairs of solid bodies whose reference points are within `reach[a] + reach[b]`, periodic
/// images included, in order. The wall is not among them.
///
/// A cell list for each size of reach keeps the cost linear however the sizes differ.
/// Throws rather than return more than some hundreds of pairs for each body of a large scene.
std::vector<Pair> pairs_within(const Scene &scene, const std::vector<double> &reach);

} // namespace multiblob
