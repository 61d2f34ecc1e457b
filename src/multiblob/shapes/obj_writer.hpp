// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/shapes/shape.hpp"

#include <string>

namespace multiblob {

/// A shape's surface as a Wavefront OBJ file, for viewers: a closed surface around each piece.
std::string obj_mesh(const Shape &shape);

} // namespace multiblob
