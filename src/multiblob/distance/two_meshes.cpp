// Two meshes touch where a peak of one is over a face of the other, or where two ridges cross. In
// an overlap these contacts persist, with negative gaps. So the corners of equal cubes are pushed
// back through the face by which they entered, and not through the nearer one at their side.

#include "multiblob/distance/mesh_depth.hpp"
#include "multiblob/distance/shape_pairs.hpp"

namespace multiblob {

namespace {

// These lengths are in units of the thinner mesh's `thinnest`.
constexpr double meshes_meet = 1e-11;    ///< surfaces that are closer may cross, within rounding
constexpr double depth_tolerance = 1e-3; ///< a 20th of the margin between safe and refused paths
constexpr double on_rim = 1e-6;    ///< a lift along the normal that takes a point off a face's rim
constexpr double overhang = 0.125; ///< how far a penetrating point may miss the face above it

Triangle placed_triangle(const PlacedShape &side, int t)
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

  bool has_shell_inside() const
  {
    const std::vector<int> &shells = own_mesh.surface().shells;
    return std::any_of(shells.begin(), shells.end(), [&](int t) {
      return other_mesh.contains(other.to_own(own.from_own(own_mesh.triangles()[t].corners[0])));
    });
  }
};

/// A witness is a point on an edge of one mesh, a if t is 0, and its closest point on the other.
class TwoMeshes final : public ShapePair {
public:
  using ShapePair::ShapePair;

  Witness closest(double cutoff) const override
  {
    Witness best = nearest(cutoff);
    if (!overlap(best)) return best;
    std::vector<std::pair<int, int>> touching;
    const double meet = meshes_meet * thinnest();
    visit(meet / b_.scale, [&](int i, const Triangle &first, int j, const Triangle &second) {
      if (may_meet(first, second, meet)) touching.emplace_back(i, j);
    });
    for (const bool of_b : {false, true}) {
      const Witness w = from(of_b).deepest(touching, depth_tolerance * thinnest());
      if (w.gap < best.gap) best = w;
      for (auto &[own, other] : touching) std::swap(own, other);
    }
    // Coincident copies have no surface point inside each other, so an inner point is tested too.
    const Vec3 p = b_.to_own(a_.from_own(mesh_a_.inner_point()));
    if (mesh_b_.contains(p)) best.gap = std::min(best.gap, -b_.scale * mesh_b_.nearest(p).distance);
    return best;
  }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    const Witness close = closest(cutoff);
    if (close.gap >= cutoff) return {};
    const double face = std::min(a_.scale * mesh_a_.face_size(), b_.scale * mesh_b_.face_size());
    const double reach = std::min(cutoff, std::max(close.gap, 0.0) + face / 2);
    const double meet = meshes_meet * thinnest();
    if (close.gap > meet) {
      std::vector<Witness> found = feature_contacts(reach, 0);
      // A peak or a ridge that is as close lasts better than the closest point of a flat contact.
      if (std::none_of(found.begin(), found.end(),
                       [&](const Witness &w) { return w.gap <= close.gap + meet; }))
        found.push_back(close);
      return found;
    }

    // A sharp edge may have entered by more than its depth, so the search deepens by stages. It
    // stops at the shallowest contacts, since those on the far side would push the opposite way.
    constexpr double widening = 3;
    double depth = std::max(-widening * close.gap, depth_tolerance * thinnest());
    for (; depth < widening * thinnest(); depth *= widening) {
      std::vector<Witness> found = feature_contacts(reach, std::min(depth, thinnest()));
      if (std::any_of(found.begin(), found.end(),
                      [&](const Witness &w) { return w.gap <= close.gap / 2 + meet; }))
        return found;
    }
    return {close};
  }

  Witness follow(const Witness &old, double /*travel*/) const override
  {
    const bool of_b = old.t > 0;
    const DirectedPair &facing = from(of_b);
    const int edge = of_b ? old.piece_b : old.piece_a;
    const int start = (of_b ? old.piece_a : old.piece_b) / 3; // a triangle of the other
    const Polyhedron &own = facing.own_mesh;
    const Polyhedron &other = facing.other_mesh;
    const Triangle first = placed_triangle(facing.own, edge / 3);
    const Vec3 point = first.corner(edge) + old.s * first.edge(edge % 3);
    const bool overlapping = overlap(nearest(0));

    // In an overlap the walk keeps to the side of the body where it began.
    constexpr double same_side = 0.5; // a cosine
    const MeshPoint on_mesh =
        other.nearest_from(start, facing.other.to_own(point), overlapping ? same_side : -1);
    const Triangle second = placed_triangle(facing.other, on_mesh.triangle);
    const double distance = facing.other.scale * on_mesh.distance;

    if (old.s > 0 && old.s < 1) { // it slides along its edge to the nearest ridge that crosses that
      constexpr double longest_slide = 0.5; // of the edge
      // Nearly parallel ridges also cross with tilted normals, which would push a face sideways.
      constexpr double true_minimum = 1e-7; // a slope
      std::optional<Witness> crossing;
      for (const int t : {start, on_mesh.triangle})
        for (int k = 3 * t; k < 3 * t + 3; ++k) {
          if (!other.is_ridge(k) && !other.is_ridge(other.surface().twins[k])) continue;
          const auto w = facing.ridge_on(edge, first, k, placed_triangle(facing.other, t), infinity,
                                         overlapping ? 2 * distance + thinnest() : 0,
                                         overlapping ? near_tilt : true_minimum);
          if (w &&
              std::abs(w->s - old.s) < (crossing ? std::abs(crossing->s - old.s) : longest_slide))
            crossing = w;
        }
      if (crossing) return *crossing;
    }

    const double height = second.height(point);
    const MeshPoint own_place = old.s > 0 ? Polyhedron::on_edge(edge) : Polyhedron::on_tail(edge);
    const bool beneath =
        overlapping && height <= meshes_meet * thinnest() &&
        own.faces(own_place, -facing.own.to_own_normal(second.normal), same_side) &&
        distance <= std::sqrt(2.0) * -height + overhang * thinnest();
    if (beneath || (on_mesh.corners == MeshPoint::face && height > 0))
      return facing.witness(height, second.normal, point, edge, old.s, on_mesh.triangle);

    // A point that overhangs a ridge rests on it by the face behind the point.
    const Vec3 on_other = facing.other.from_own(on_mesh.point);
    const MeshPoint back = own.nearest_from(edge / 3, facing.own.to_own(on_other));
    const bool rests = own.signed_distance(facing.own.to_own(on_other), back) > 0;
    const Vec3 on_own = rests ? facing.own.from_own(back.point) : point;
    const double gap = (on_own - on_other).norm();
    return facing.witness(gap, gap > 0 ? Vec3((on_own - on_other) / gap) : second.normal, on_own,
                          edge, old.s, on_mesh.triangle);
  }

private:
  double thinnest() const { return std::min(a_.thinnest(), b_.thinnest()); }
  const DirectedPair &from(bool of_b) const { return of_b ? of_b_ : of_a_; }

  /// Calls `visit(i, a's triangle i, j, b's triangle j)` for those that may be within `cutoff`,
  /// which is in b's own lengths.
  template <class Visit> void visit(const double &cutoff, const Visit &visit) const
  {
    mesh_a_.tree().search_pairs(of_a_.to_other(), mesh_b_.tree(), cutoff, [&](int i, int j) {
      visit(i, placed_triangle(a_, i), j, placed_triangle(b_, j));
    });
  }

  /// The nearest points of the two surfaces, with no regard to what is inside.
  Witness nearest(double cutoff) const
  {
    const double meet = meshes_meet * thinnest();
    Witness best;
    double least = std::max(cutoff, 2 * meet) / b_.scale;
    visit(least, [&](int i, const Triangle &first, int j, const Triangle &second) {
      if (!may_meet(first, second, least * b_.scale)) return;
      const TrianglePoints points = nearest_points(first, second);
      if (points.distance >= least * b_.scale) return;
      least = points.distance > 0 ? points.distance / b_.scale : -1;
      const bool of_b = points.of_b;
      const Vec3 &point = of_b ? points.on_b : points.on_a;
      const Vec3 normal = points.distance > meet
                              ? Vec3((point - (of_b ? points.on_a : points.on_b)) / points.distance)
                              : (of_b ? first : second).normal;
      best = from(of_b).witness(points.distance, normal, point, 3 * (of_b ? j : i) + points.edge,
                                points.along, of_b ? i : j);
    });
    return best;
  }

  bool overlap(const Witness &nearest) const
  {
    return nearest.gap <= meshes_meet * thinnest() || of_a_.has_shell_inside() ||
           of_b_.has_shell_inside();
  }

  std::vector<Witness> feature_contacts(double reach, double depth) const
  {
    std::vector<Witness> found;
    const auto keep = [&](const std::optional<Witness> &w) {
      if (w) found.push_back(*w);
    };
    visit(std::max(reach, depth) / b_.scale, [&](int i, const Triangle &first, int j,
                                                 const Triangle &second) {
      for (int k = 0; k < 3; ++k) {
        if (mesh_a_.is_peak(3 * i + k))
          keep(of_a_.peak_on(3 * i + k, first.corners[k], j, second, reach, depth));
        if (mesh_b_.is_peak(3 * j + k))
          keep(of_b_.peak_on(3 * j + k, second.corners[k], i, first, reach, depth));
        for (int l = 0; l < 3 && mesh_a_.is_ridge(3 * i + k); ++l)
          if (mesh_b_.is_ridge(3 * j + l))
            keep(of_a_.ridge_on(3 * i + k, first, 3 * j + l, second, reach, depth, near_tilt));
      }
    });
    return found;
  }

  const DirectedPair of_a_{a_, b_, false};
  const DirectedPair of_b_{b_, a_, true};
  const Polyhedron &mesh_a_ = *a_.shape->polyhedron();
  const Polyhedron &mesh_b_ = *b_.shape->polyhedron();
};

} // namespace

const PairQueries two_meshes = PairQueries::of<TwoMeshes>();

} // namespace multiblob
