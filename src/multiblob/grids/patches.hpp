#pragma once

// Internal: not part of the library's interface.

#include "multiblob/geometry/triangle.hpp"

#include <vector>

namespace multiblob {

/// Compact patches of about equal area that cover a surface.
struct Patches {
  Points centroids;
  Points normals; ///< the mean over each, which is short if it goes round an edge or a thin wall
};

Patches patches_on(const std::vector<Triangle> &triangles, int patches);

/// On the part of an ellipsoid where no coordinate is negative.
Patches patches_on_octant(const Vec3 &semi_axes, int patches);

/// The points, followed by their seven mirror images.
Points from_octant(const Points &points);

/// To about 1%.
double ellipsoid_area(const Vec3 &semi_axes);

} // namespace multiblob
