// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/placed_shape.hpp"
#include "multiblob/meshes/triangle_mesh.hpp"

namespace multiblob {

/// The two surfaces of a gap. The first is a body's, and carries the mesh.
struct GapSurfaces {
  std::array<PlacedShape, 2> sides;
  double depth = 0;     ///< the mesh covers the gap where it is narrower than this
  double widening = 0;  ///< added to every distance
  double narrowest = 0; ///< no gap is taken to be narrower, so all are positive
};

/// Curved triangles of six nodes on one surface of a gap, each node with its nearest point on the
/// other. Edges are bisected until the gap varies little along them, so the triangles become long
/// and thin along a line of contact.
class GapMesh {
public:
  struct Node {
    Vec3 own;                   ///< in the first shape's frame
    std::array<Vec3, 2> points; ///< on each surface
    Vec3 normal;                ///< out of the second surface
    double gap;
    std::array<int, 2> parts; ///< as in `SurfacePoint`
  };

  /// Middle k is on the edge from corner k to the next.
  struct Element {
    std::array<int, 3> corners;
    std::array<int, 3> middles;
  };

  /// The length that an edge may have at a point of a side, in that side's own frame and lengths.
  using Spacing = std::function<double(int side, const Vec3 &point)>;

  GapMesh(const GapSurfaces &surfaces, const Spacing &spacing);

  /// Measures the same nodes after a small move, which changes the results smoothly.
  void move_to(const GapSurfaces &surfaces);

  const std::vector<Node> &nodes() const { return nodes_; }
  const std::vector<Element> &elements() const { return elements_; }
  double depth() const { return depth_; }

  /// False if the limit on the nodes left some triangles far too coarse.
  bool is_resolved() const { return resolved_; }

private:
  class Refinement;

  std::vector<Node> nodes_;
  std::vector<Element> elements_;
  double depth_;
  bool resolved_ = true;
};

} // namespace multiblob
