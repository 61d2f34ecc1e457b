// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

/// A point of one mesh that is inside another, in that other's frame and lengths.
struct Penetration {
  double depth = 0;
  Vec3 point = Vec3::Zero();
  MeshPoint on_mesh;
  int edge = 0; ///< the point is a share `along` of this edge; or in the middle of its triangle
  double along = 0;
};

/// The deepest point in `other`, to within `tolerance`, among the edges and the face centroids of
/// `own`. Its depth is zero if none is inside. No rigid motion changes that depth by more than it
/// moves the mesh, so the depth serves as a gap in tests of paths. `touching` must list every pair
/// of intersecting triangles, with that of `own` first.
Penetration deepest_point(const Polyhedron &own, const Eigen::Affine3d &to_other,
                          const Polyhedron &other, const std::vector<std::pair<int, int>> &touching,
                          double tolerance);

} // namespace multiblob
