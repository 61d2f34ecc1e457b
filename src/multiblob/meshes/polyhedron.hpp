// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/support_map.hpp"

#include <memory>

namespace multiblob {

/// The solid within a closed surface of triangles, in its own frame, with what its queries need.
class Polyhedron {
public:
  /// Repairs the surface if it needs that. Throws if it cannot, with the place before scaling.
  static std::shared_ptr<const Polyhedron> of(TriangleSoup soup, double scale);
  explicit Polyhedron(ClosedSurface surface);
  Polyhedron(const Polyhedron &) = delete; // Its members refer to each other.
  Polyhedron &operator=(const Polyhedron &) = delete;

  const ClosedSurface &surface() const { return surface_; }
  const std::vector<Triangle> &triangles() const { return triangles_; }
  const BoxTree &tree() const { return tree_; }
  const SupportMap &support() const { return support_; }

  /// Whether it is convex, but for the rounding of a file; and whether it is so exactly.
  bool is_convex() const { return dent_ < 1e-4 * thinnest_; }
  bool is_own_hull() const { return dent_ < 1e-12 * thinnest_; }

  double area() const { return area_; }
  double volume() const { return volume_; }
  const Vec3 &centroid() const { return centroid_; }

  /// The side of a square with the mean area of a triangle.
  double face_size() const { return std::sqrt(area_ / count(triangles_)); }

  /// Half of the typical thickness, but at most five times that of the thinnest wall.
  double thinnest() const { return thinnest_; }
  const Vec3 &inner_point() const { return inner_point_; } ///< a point that is well inside

  /// Another surface can rest only on a ridge, which is a convex edge, or on a peak, where three or
  /// more ridges meet. These test a half-edge, or the vertex at its tail. So that each feature is
  /// visited once, they are true in only one of the triangles that share it.
  bool is_ridge(int edge) const { return (marks_[edge] & ridge) != 0; }
  bool is_peak(int edge) const { return (marks_[edge] & peak) != 0; }

  MeshPoint nearest_on(int t, const Vec3 &p) const { return triangles_[t].closest_point(p, t); }

  /// The nearest point of the whole surface. A good `guess` at its triangle saves time.
  MeshPoint nearest(const Vec3 &p, int guess = -1) const;

  /// The local minimum of the distance that a descent from `triangle` reaches. The descent crosses
  /// no edge at which the dot product of the normals is below `least_cosine`.
  MeshPoint nearest_from(int triangle, const Vec3 &p, double least_cosine = -1) const;

  /// The signed distance of `p`, given its closest point on the surface. It is negative inside.
  double signed_distance(const Vec3 &p, const MeshPoint &on_mesh) const
  {
    return outwards(on_mesh).dot(p - on_mesh.point) < 0 ? -on_mesh.distance : on_mesh.distance;
  }

  bool contains(const Vec3 &p) const
  {
    return tree_.root().distance(p) == 0 && signed_distance(p, nearest(p)) < 0;
  }

  /// The angle-weighted pseudonormal at a point of the surface (Baerentzen and Aanaes 2005).
  Vec3 outwards(const MeshPoint &on_mesh) const;

  /// Whether `normal` is in the normal cone at a point of the surface, to within the slope `tilt`.
  bool faces(const MeshPoint &on_mesh, const Vec3 &normal, double tilt) const;

  /// At a vertex, calls `visit(edge)` for the outgoing half-edge in each adjacent triangle. On an
  /// edge, calls it for both half-edges.
  template <class Visit> void for_edges_at(const MeshPoint &on_mesh, const Visit &visit) const
  {
    constexpr std::array<int, 7> first_corner{0, 0, 1, 0, 2, 2, 1};
    const int first = 3 * on_mesh.triangle + first_corner.at(on_mesh.corners);
    visit(first);
    if (!on_mesh.is_vertex()) return visit(surface_.twins[first]);
    for (int edge = next_at_tail(first); edge != first; edge = next_at_tail(edge)) visit(edge);
  }

  /// The feature at the tail of an edge, or inside the edge, as a `MeshPoint` with no position.
  static MeshPoint on_tail(int edge) { return {Vec3::Zero(), 0, 1 << edge % 3, edge / 3}; }
  static MeshPoint on_edge(int edge)
  {
    return {Vec3::Zero(), 0, MeshPoint::face ^ 1 << (edge + 2) % 3, edge / 3};
  }

private:
  static constexpr char ridge = 1;
  static constexpr char peak = 2;

  int next_at_tail(int edge) const
  {
    const int back = surface_.twins[edge];
    return back - back % 3 + (back + 1) % 3;
  }

  void mark_ridges_and_peaks();
  bool crosses_itself() const;
  void measure_thickness();

  ClosedSurface surface_;
  std::vector<Triangle> triangles_;
  BoxTree tree_;
  SupportMap support_;
  std::vector<char> marks_;
  std::vector<Vec3> vertex_normals_; ///< for each half-edge, the pseudonormal at its tail
  double dent_ = infinity;           ///< how far any vertex is above a face, if that is not far
  double area_ = 0;
  double volume_ = 0;
  Vec3 centroid_ = Vec3::Zero();
  double thinnest_ = 0;
  Vec3 inner_point_ = Vec3::Zero();
};

} // namespace multiblob
