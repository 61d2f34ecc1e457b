// Internal: not part of the library's interface.
#pragma once

#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The volume within a body's surface. That of overlapping spheres is accurate to about 0.1%.
double volume_of(const Shape &shape);

/// The share of the fluid's cell that the bodies fill. It has no value unless the cell is closed in
/// every direction, by its periodic images or by two walls. Collective.
std::optional<double> volume_fraction(const Scene &scene);

} // namespace multiblob
