#pragma once

// Internal: not part of the library's interface.

#include "multiblob/meshes/triangle.hpp"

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

/// The eighth of so many points, and at least one.
int in_octant(double points);

/// Lengths of about one, rounded so that a grid is the same in every unit of length.
Vec3 rounded(const Vec3 &lengths);

/// Semi-axes over the least of them, rounded. Throws unless such an ellipsoid has a grid.
Vec3 unit_axes(const Vec3 &semi_axes);

/// To about 1%.
double ellipsoid_area(const Vec3 &semi_axes);

} // namespace multiblob
