// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/triangle.hpp"

namespace multiblob {

/// Compact patches of about equal area that cover a surface.
struct Patches {
  Points centroids;
  Points normals; ///< the mean over each patch, which is short if the patch wraps around an edge
};

Patches patches_on(const std::vector<Triangle> &triangles, int patches);

/// Covers the octant of an ellipsoid in which no coordinate is negative.
Patches patches_on_octant(const Vec3 &semi_axes, int patches);

/// Returns an eighth of a number of points, and at least one.
int in_octant(double points);

/// Approximates the area to about 1%.
double ellipsoid_area(const Vec3 &semi_axes);

} // namespace multiblob
