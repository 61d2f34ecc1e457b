// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/mesh_depth.hpp"
#include "multiblob/distance/shape_pairs.hpp"

namespace multiblob {

// These lengths are in units of the thinner mesh's `thinnest`.
inline constexpr double meshes_meet =
    1e-11; ///< surfaces that are closer may cross, within rounding
inline constexpr double depth_tolerance =
    1e-3; ///< a 20th of the margin between safe and refused paths
inline constexpr double on_rim =
    1e-6; ///< a lift along the normal that takes a point off a face's rim
inline constexpr double overhang =
    0.125; ///< how far a penetrating point may miss the face above it

inline Triangle placed_triangle(const PlacedShape &side, int t)
{
  const auto &[corners, normal] = side.shape->polyhedron()->triangles()[t];
  return {{side.from_own(corners[0]), side.from_own(corners[1]), side.from_own(corners[2])},
          side.from_own_normal(normal)};
}

/// One mesh's edges and peaks, against the other's surface.
struct DirectedPair {
  const PlacedShape &own;
  const PlacedShape &other;
  bool of_b; ///< `own` is the pair's side b
  const Polyhedron &own_mesh = *own.shape->polyhedron();
  const Polyhedron &other_mesh = *other.shape->polyhedron();

  Eigen::Affine3d to_other() const
  {
    Eigen::Affine3d map(other.frame.transpose() * own.frame / (other.scale * other.scale));
    map.translation() = other.to_own(own.offset);
    return map;
  }

  /// Makes a witness. `normal` points out of the other mesh.
  Witness witness(double gap, const Vec3 &normal, const Vec3 &point, int edge, double along,
                  int triangle) const
  {
    const Vec3 on_mesh = point - gap * normal;
    // On a ridge or a peak, the witness is identified by the face that it most nearly rests on.
    const Vec3 lift = on_rim * other.scale * other_mesh.thinnest() * normal;
    const MeshPoint place = other_mesh.nearest_on(triangle, other.to_own(on_mesh + lift));
    const auto facing = [&](int t) {
      return other.from_own_normal(other_mesh.triangles()[t].normal).dot(normal);
    };
    if (place.corners != MeshPoint::face)
      other_mesh.for_edges_at(place, [&](int each) {
        triangle = facing(each / 3) > facing(triangle) ? each / 3 : triangle;
      });
    if (of_b) return {gap, -normal, on_mesh, point, 3 * triangle, edge, along, 1};
    return {gap, normal, point, on_mesh, edge, 3 * triangle, along, 0};
  }

  /// The vertex at the tail of an edge, if it may come to rest on a triangle from within `reach`
  /// above it or `depth` beneath.
  std::optional<Witness> peak_on(int edge, const Vec3 &point, int t, const Triangle &face,
                                 double reach, double depth) const
  {
    const double height = face.height(point);
    if (height > reach) return std::nullopt;
    const MeshPoint on_mesh = face.closest_point(point, t);
    const bool beneath = depth > 0 && height <= meshes_meet * depth && -height <= depth &&
                         on_mesh.distance <= std::sqrt(2.0) * -height + level_tilt * depth;
    const Vec3 normal = beneath || (on_mesh.corners == MeshPoint::face && height > 0)
                            ? face.normal
                            : Vec3((point - on_mesh.point) / on_mesh.distance);
    if (!beneath && (on_mesh.distance > reach ||
                     !other_mesh.faces(on_mesh, other.to_own_normal(normal), level_tilt)))
      return std::nullopt;
    if (!own_mesh.faces(Polyhedron::on_tail(edge), -own.to_own_normal(normal), near_tilt))
      return std::nullopt;
    return witness(beneath ? height : on_mesh.distance, normal, point, edge, 0, t);
  }

  /// The same for two edges that cross, with a normal that leans from a minimum by up to `tilt`.
  std::optional<Witness> ridge_on(int edge, const Triangle &first, int other_edge,
                                  const Triangle &second, double reach, double depth,
                                  double tilt) const
  {
    const Vec3 u = first.edge(edge % 3);
    const Vec3 v = second.edge(other_edge % 3);
    const auto shares = skew_crossing(first.corner(edge), u, second.corner(other_edge), v);
    if (!shares) return std::nullopt;
    const MeshPoint ridge = Polyhedron::on_edge(other_edge);
    Vec3 normal = u.cross(v).normalized();
    if (other.to_own_normal(normal).dot(other_mesh.outwards(ridge)) < 0) normal = -normal;
    const Vec3 point = first.corner(edge) + shares->x() * u;
    const Vec3 apart = point - second.corner(other_edge) - shares->y() * v;
    const double gap = std::copysign(apart.norm(), normal.dot(apart));
    if (gap > reach || gap < -depth ||
        !other_mesh.faces(ridge, other.to_own_normal(normal), tilt) ||
        !own_mesh.faces(Polyhedron::on_edge(edge), -own.to_own_normal(normal), tilt))
      return std::nullopt;
    return witness(gap, normal, point, edge, shares->x(), other_edge / 3);
  }

  /// The witness of the deepest point of the own mesh in the other.
  Witness deepest(const std::vector<std::pair<int, int>> &touching, double tolerance) const
  {
    const auto [depth, point, to, edge, along] =
        DepthSearch(own_mesh, to_other(), other_mesh, tolerance / other.scale).deepest(touching);
    if (depth <= 0) return {};
    const Vec3 normal =
        to.corners == MeshPoint::face ? other_mesh.outwards(to) : (to.point - point).normalized();
    return witness(-other.scale * depth, other.from_own_normal(normal), other.from_own(point), edge,
                   along, to.triangle);
  }

  /// The features around a triangle of the own mesh that may touch another convex mesh. They rise
  /// above `level` along the unit vector `outwards`, and face about that way.
  struct Cap {
    std::vector<int> triangles;
    std::vector<int> peaks; ///< as half-edges
    std::vector<int> ridges;
  };

  Cap cap(int triangle, const Vec3 &outwards, double level, double tilt) const
  {
    const double widest_tilt = 1.5 * tilt; // the normal of such a contact leans too
    const Vec3 up = own.to_own_normal(outwards);
    const double own_level = (level - outwards.dot(own.offset)) / own.scale;
    Cap found{{triangle}, {}, {}};
    constexpr std::size_t usual = 32;
    for (std::vector<int> *list : {&found.triangles, &found.peaks, &found.ridges})
      list->reserve(usual);
    std::vector<bool> seen(own_mesh.triangles().size());
    seen[triangle] = true;
    for (int k = 0; k < count(found.triangles); ++k) {
      const int t = found.triangles[k];
      const Triangle &face = own_mesh.triangles()[t];
      for (int edge = 3 * t; edge < 3 * t + 3; ++edge) {
        const bool tail_above = up.dot(face.corner(edge)) >= own_level;
        if (!tail_above && up.dot(face.corner(edge + 1)) < own_level) continue;
        if (tail_above && own_mesh.is_peak(edge) &&
            own_mesh.faces(Polyhedron::on_tail(edge), up, widest_tilt))
          found.peaks.push_back(edge);
        if (own_mesh.is_ridge(edge) && own_mesh.faces(Polyhedron::on_edge(edge), up, widest_tilt))
          found.ridges.push_back(edge);
        if (const int next = own_mesh.surface().twins[edge] / 3; !seen[next]) {
          seen[next] = true;
          found.triangles.push_back(next);
        }
      }
    }
    return found;
  }

  bool has_shell_inside() const
  {
    const std::vector<int> &shells = own_mesh.surface().shells;
    return std::any_of(shells.begin(), shells.end(), [&](int t) {
      return other_mesh.contains(other.to_own(own.from_own(own_mesh.triangles()[t].corners[0])));
    });
  }
};

} // namespace multiblob
