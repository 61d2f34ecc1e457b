// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/point_tree.hpp"
#include "multiblob/meshes/triangle_mesh.hpp"
#include "multiblob/shapes/shape.hpp"

#include <functional>

namespace multiblob {

/// A small part of a surface.
struct SurfaceSample {
  Vec3 point;
  Vec3 normal; ///< outwards, and smoothed over any facets that are smaller than the sample
  double area;
  int part; ///< as in `SurfacePoint`
};

/// A mesh on a body's surface, with no edge longer than `spacing`, which must be continuous.
TriangleMesh fine_mesh(const Shape &shape, const std::function<double(const Vec3 &)> &spacing);

/// A sample for each triangle of such a mesh. They are ordered by a sweep through the body, in
/// which `thinned` packs them closely.
std::vector<SurfaceSample> surface_samples(const Shape &shape, const TriangleMesh &mesh);

/// Keeps each point, in order, unless it is within the mean of their `spacings` of one already
/// kept. Returns for each point the kept one that stands for it, which may be itself.
std::vector<int> thinned(const PointTree &points, const std::vector<double> &spacings);

} // namespace multiblob
