// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <array>

namespace multiblob {

/// A polygon may have this many corners, because the cost of triangulating it is up to cubic.
inline constexpr int most_corners = 2000;

/// Triangulates a polygon by ear clipping, so that it need not be convex, nor quite flat.
std::vector<std::array<int, 3>> triangulate(const std::vector<Vec3> &vertices,
                                            std::vector<int> corners);

} // namespace multiblob
