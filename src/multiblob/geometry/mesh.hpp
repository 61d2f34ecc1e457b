#pragma once

#include "multiblob/geometry/shape.hpp"

#include <string>

namespace multiblob {

/// A shape's surface as a Wavefront OBJ file, for viewers: a closed surface around each piece.
std::string obj_mesh(const Shape &shape);

} // namespace multiblob
