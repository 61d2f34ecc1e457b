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

/// Of all points of the edges of `own`, and the centroids of its faces, the one that is deepest in
/// `other`, to within `tolerance`; or one of no depth. No rigid motion changes that depth by more
/// than it moves the mesh, so a path can be judged by it as by a gap.
/// `touching` must have every triangle of `own` with each of `other` that it meets.
Penetration deepest_point(const Polyhedron &own, const Eigen::Affine3d &to_other,
                          const Polyhedron &other, const std::vector<std::pair<int, int>> &touching,
                          double tolerance);

} // namespace multiblob
