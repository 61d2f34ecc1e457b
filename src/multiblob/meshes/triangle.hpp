// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <array>
#include <optional>

namespace multiblob {

/// The point of a triangle that is closest to a query point, and the feature that it lies on.
struct MeshPoint {
  static constexpr int face = 0b111;

  Vec3 point = Vec3::Zero();
  double distance = infinity;
  int corners = face; ///< as bits: one for a corner, two for an edge, or all three
  int triangle = -1;  ///< in its mesh

  bool is_vertex() const { return (corners & (corners - 1)) == 0; }
};

/// Edge k runs from corner k to the next, anticlockwise about the unit normal.
struct Triangle {
  std::array<Vec3, 3> corners;
  Vec3 normal;

  static Triangle through(const Vec3 &a, const Vec3 &b, const Vec3 &c)
  {
    return {{a, b, c}, (b - a).cross(c - a).normalized()};
  }

  const Vec3 &corner(int k) const { return corners[k % 3]; }
  Vec3 edge(int k) const { return corner(k + 1) - corner(k); }
  Vec3 centroid() const { return (corners[0] + corners[1] + corners[2]) / 3; }
  double area() const { return edge(0).cross(edge(1)).norm() / 2; }
  double longest_edge() const { return std::max({edge(0).norm(), edge(1).norm(), edge(2).norm()}); }
  double height(const Vec3 &p) const { return normal.dot(p - corners[0]); }

  /// Whether a point is over the triangle or its rim. `slack` is a share of each edge's length.
  bool covers(const Vec3 &p, double slack = 0) const;

  MeshPoint closest_point(const Vec3 &p, int index = -1) const; ///< `index` is that in its mesh

  /// The fraction of the way from `p` to `q` at which that segment crosses the triangle, if it
  /// does. Rounding cannot let a segment slip between two adjacent triangles.
  std::optional<double> pierced(const Vec3 &p, const Vec3 &q) const;
};

/// The parameters of the nearest points of `p + s u` and `q + t v`, if both are inside (0, 1) and
/// the lines are not parallel. Otherwise an end of one segment is as near as any point.
std::optional<Eigen::Vector2d> skew_crossing(const Vec3 &p, const Vec3 &u, const Vec3 &q,
                                             const Vec3 &v);

/// False only if the triangles are over `distance` apart. It is much faster than `nearest_points`.
bool may_meet(const Triangle &a, const Triangle &b, double distance);

/// The nearest points of two triangles, which coincide if they cross.
struct TrianglePoints {
  double distance = infinity;
  Vec3 on_a = Vec3::Zero();
  Vec3 on_b = Vec3::Zero();
  int edge = 0;     ///< `on_a` is a share `along` of this edge of a;
  double along = 0; ///< or, if `of_b`, it is `on_b` that lies so on b
  bool of_b = false;
};
TrianglePoints nearest_points(const Triangle &a, const Triangle &b);

} // namespace multiblob
