// Internal: not part of the library's interface.
#pragma once

#include "multiblob/formats/mesh_file.hpp"

namespace multiblob {

/// Makes the closed surface of the solid that a faulty mesh stands for, wound anticlockwise from
/// outside. It drops degenerate, repeated and stray faces, stitches cracks and T-junctions, fills
/// small holes, and takes the union of parts that overlap or share faces. Parts may be left
/// touching along an edge, which then has four faces.
///
/// `repairs` receives what was done, for the log. A large hole is left open.
TriangleSoup repaired(TriangleSoup soup, double size, std::string &repairs);

} // namespace multiblob
