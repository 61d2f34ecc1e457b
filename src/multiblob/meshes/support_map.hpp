// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/box_tree.hpp"
#include "multiblob/meshes/closed_surface.hpp"

namespace multiblob {

/// Finds the vertex of a closed surface that is farthest along a direction.
class SupportMap {
public:
  struct Vertex {
    Vec3 point;
    int edge; ///< a half-edge from it
  };

  /// The surface's triangles and their tree must outlive the map.
  SupportMap(const ClosedSurface &surface, const std::vector<Triangle> &triangles,
             const BoxTree &tree);

  const Vertex &farthest(const Vec3 &direction) const
  {
    return strictly_convex_ ? ascend(direction) : vertices_[search(direction)];
  }

  /// A local maximum, by ascent from a table of directions. It is much quicker, and on a convex
  /// surface it is the same but for rounding.
  const Vertex &ascend(const Vec3 &direction) const;

  bool is_strictly_convex() const { return strictly_convex_; }

private:
  static constexpr int cells = 16; ///< along each side of the cube that the table divides

  int search(const Vec3 &direction) const;

  const ClosedSurface &surface_;
  const std::vector<Triangle> &triangles_;
  const BoxTree &tree_;
  std::vector<int> numbers_; ///< in `vertices_`, of the surface's vertices
  std::vector<Vertex> vertices_;
  Eigen::MatrixX3d coordinates_;
  std::vector<std::vector<int>> neighbours_;
  std::vector<int> table_;
  bool strictly_convex_; ///< at every edge, so that no ascent can stop on a flat face
};

} // namespace multiblob
