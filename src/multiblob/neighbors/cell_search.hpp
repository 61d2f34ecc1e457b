// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/scene/scene.hpp"

#include <functional>
#include <optional>
#include <vector>

namespace multiblob {

/// A host's own neighbour list: every pair whose reference points are within the given distance,
/// in order, or no value if the list does not reach so far.
using PairSource = std::function<std::optional<std::vector<Pair>>(double distance)>;

/// The pairs of solid bodies whose reference points are within `reach[a] + reach[b]`, periodic
/// images included, in order. The wall is not among them, nor is any pair of two ghosts.
///
/// A cell list for each size of reach keeps the cost linear however the sizes differ.
/// Throws rather than return more than some hundreds of pairs for each body of a large scene.
std::vector<Pair> pairs_within(const Scene &scene, const std::vector<double> &reach);

/// The same without the pairs that are `prescribed`, which cost nothing however many they are.
std::vector<Pair> movable_pairs_within(const Scene &scene, const std::vector<double> &reach);

/// Those that `movable_pairs_within` would give, or with `prescribed_too` those of `pairs_within`,
/// for a reach of `ranges` beyond each body's surface. All pairs whose gap is within the sum of
/// their ranges are there. A long body counts by its `Shape::envelope`, and not by its bounding
/// sphere, so the number of pairs and the memory follow the true neighbours.
std::vector<Pair> pairs_near(const Scene &scene, const std::vector<double> &ranges,
                             bool prescribed_too = false);

} // namespace multiblob
