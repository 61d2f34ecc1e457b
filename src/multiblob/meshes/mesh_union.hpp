// Internal: not part of the library's interface.
#pragma once

#include "multiblob/formats/mesh_file.hpp"

namespace multiblob {

/// Removes what is buried in closed parts that overlap or share faces. The parts must be wound
/// outwards, and `size` is that of the whole. Returns false if nothing is buried.
///
/// Each triangle is cut where others cross it, and a piece is kept unless the winding number is
/// positive on both of its sides. The pieces do not yet share their vertices.
bool keep_outer_surface(TriangleSoup &soup, double size);

} // namespace multiblob
