// Two meshes touch where a peak of one is over a face of the other, or where two ridges cross. In
// an overlap these contacts persist, with negative gaps. So the corners of equal cubes are pushed
// back through the face by which they entered, and not through the nearer one at their side.

#include "multiblob/distance/convex_hulls.hpp"
#include "multiblob/distance/mesh_features.hpp"

namespace multiblob {

namespace {

// These are in units of the finer mesh's `face_size`. They affect only the number of iterations of
// the contact solver and their cost, which the benchmark `meshes` shows.
constexpr double reach_in_faces = 0.5; ///< how far beyond the closest contact others are listed
constexpr double convex_reach_in_faces = 0.0625; ///< the same between convex meshes,
constexpr double convex_range_in_faces = 0.25;   ///< which list only the closest beyond this gap
constexpr double tilt_in_faces = 0.15; ///< over the body's size: a lower limit than `near_tilt`
constexpr double deepest_in_faces = 2; ///< the deepest overlap in which features are listed

/// A witness is a point on an edge of one mesh, a if t is 0, and its closest point on the other.
class TwoMeshes final : public ShapePair {
public:
  using ShapePair::ShapePair;

  Witness closest(double cutoff) const override
  {
    if (const std::optional<Witness> quick = of_hulls(cutoff)) return *quick;
    Witness best = nearest(cutoff);
    a_.overlaps = overlap(best);
    if (!*a_.overlaps) return best;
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

  double gap(double cutoff) const override
  {
    // The hulls of meshes that are exactly convex are the meshes themselves.
    if (mesh_a_.is_own_hull() && mesh_b_.is_own_hull())
      if (const auto slab =
              hull_separation(a_, b_, std::max(cutoff, meshes_meet * thinnest()), true))
        return slab->gap;
    return closest(cutoff).gap;
  }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    const Witness close = closest(cutoff);
    if (close.gap >= cutoff) return {};
    const double face = face_size();
    const double reach =
        std::min(cutoff, std::max(close.gap, 0.0) +
                             face * (both_convex() ? convex_reach_in_faces : reach_in_faces));
    const double meet = meshes_meet * thinnest();
    // Between fine meshes that overlap by many faces, the features say nothing of the way out.
    if (close.gap < -deepest_in_faces * face) return {close};
    // The other contacts of convex meshes are near the closest, and so matter only as that closes.
    if (both_convex() && close.gap > convex_range_in_faces * face) return {close};
    if (close.gap > meet || both_convex()) {
      std::vector<Witness> found =
          both_convex() ? convex_contacts(close, reach) : feature_contacts(reach, 0);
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
    const auto walk = [&](double least_cosine) {
      return other.nearest_from(start, facing.other.to_own(point), least_cosine);
    };

    // A point inside an edge slides along that to the nearest ridge that crosses it.
    const auto slide = [&](const MeshPoint &on_mesh, double depth, double tilt) {
      constexpr double longest_slide = 0.5; // of the edge
      std::optional<Witness> crossing;
      for (const int t : {start, on_mesh.triangle}) {
        if (!(old.s > 0 && old.s < 1)) break;
        const Triangle face = placed_triangle(facing.other, t);
        for (int k = 3 * t; k < 3 * t + 3; ++k) {
          if (!other.is_ridge(k) && !other.is_ridge(other.surface().twins[k])) continue;
          const auto w = facing.ridge_on(edge, first, k, face, infinity, depth, tilt);
          if (w &&
              std::abs(w->s - old.s) < (crossing ? std::abs(crossing->s - old.s) : longest_slide))
            crossing = w;
        }
        if (on_mesh.triangle == start) break;
      }
      return crossing;
    };

    // Nearly parallel ridges also cross with tilted normals, which would push a face sideways.
    constexpr double true_minimum = 1e-7; // a slope
    MeshPoint on_mesh = walk(-1);
    std::optional<Witness> crossing = slide(on_mesh, 0, true_minimum);
    if (crossing && both_convex()) return *crossing; // which proves that they are apart
    if (old.s == 0 && both_convex() && on_mesh.corners == MeshPoint::face)
      if (const Triangle face = placed_triangle(facing.other, on_mesh.triangle);
          face.height(point) > 0)
        return facing.witness(face.height(point), face.normal, point, edge, 0, on_mesh.triangle);
    const bool overlapping =
        overlaps((of_b ? -1 : 1) * facing.other.from_own_normal(other.triangles()[start].normal));

    // In an overlap the walk keeps to the side of the body where it began.
    constexpr double same_side = 0.5; // a cosine
    if (overlapping) on_mesh = walk(same_side);
    const Triangle second = placed_triangle(facing.other, on_mesh.triangle);
    const double distance = facing.other.scale * on_mesh.distance;
    if (overlapping) crossing = slide(on_mesh, 2 * distance + thinnest(), near_tilt);
    if (crossing) return *crossing;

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
  double face_size() const
  {
    return std::min(a_.scale * mesh_a_.face_size(), b_.scale * mesh_b_.face_size());
  }
  bool both_convex() const { return mesh_a_.is_convex() && mesh_b_.is_convex(); }
  const DirectedPair &from(bool of_b) const { return of_b ? of_b_ : of_a_; }

  bool overlaps(const Vec3 &normal) const
  {
    if (!a_.overlaps) {
      const double meet = meshes_meet * thinnest();
      a_.overlaps =
          !hulls_are_apart(a_, b_, meet, normal) && (both_convex() || overlap(nearest(0)));
    }
    return *a_.overlaps;
  }

  /// The closest witness, if the convex hulls prove it. Convex meshes that overlap have the depth
  /// of the least move that parts them.
  std::optional<Witness> of_hulls(double cutoff) const
  {
    const double meet = meshes_meet * thinnest();
    const std::optional<HullSeparation> slab =
        hull_separation(a_, b_, std::max(cutoff, meet), both_convex());
    if (!slab) return std::nullopt;
    if (slab->gap >= std::max(cutoff, meet)) {
      a_.overlaps = false;
      return Witness{slab->gap};
    }
    const MeshPoint on_a = mesh_a_.nearest_from(slab->triangles[0], a_.to_own(slab->points[0]));
    const MeshPoint on_b = mesh_b_.nearest_from(slab->triangles[1], b_.to_own(slab->points[1]));
    // The two triangles are as near as the slab is wide once it is known to touch them.
    const Triangle first = placed_triangle(a_, on_a.triangle);
    Triangle second = placed_triangle(b_, on_b.triangle);
    const double lift = slab->gap > meet ? 0 : on_rim * thinnest() - slab->gap;
    for (Vec3 &corner : second.corners) corner -= lift * slab->normal;
    const TrianglePoints points = nearest_points(first, second);
    if (lift == 0 && !(points.distance <= slab->gap + meet)) return std::nullopt;
    a_.overlaps = lift > 0;
    if (lift == 0) return witness_of(points, on_a.triangle, first, on_b.triangle, second);
    if (points.of_b)
      return of_b_.witness(slab->gap, -slab->normal, points.on_b + lift * slab->normal,
                           3 * on_b.triangle + points.edge, points.along, on_a.triangle);
    return of_a_.witness(slab->gap, slab->normal, points.on_a, 3 * on_a.triangle + points.edge,
                         points.along, on_b.triangle);
  }

  Witness witness_of(const TrianglePoints &points, int i, const Triangle &first, int j,
                     const Triangle &second) const
  {
    const bool of_b = points.of_b;
    const Vec3 &point = of_b ? points.on_b : points.on_a;
    const Vec3 normal = points.distance > meshes_meet * thinnest()
                            ? Vec3((point - (of_b ? points.on_a : points.on_b)) / points.distance)
                            : (of_b ? first : second).normal;
    return from(of_b).witness(points.distance, normal, point, 3 * (of_b ? j : i) + points.edge,
                              points.along, of_b ? i : j);
  }

  /// `feature_contacts` for convex meshes, whose contacts are all around the closest one.
  std::vector<Witness> convex_contacts(const Witness &close, double reach) const
  {
    const double depth =
        close.gap > meshes_meet * thinnest() ? 0 : depth_tolerance * thinnest() - close.gap;
    const double tilt = std::min(near_tilt, tilt_in_faces * face_size() / size());
    const std::array<DirectedPair::Cap, 2> caps{
        of_a_.cap(close.piece_a / 3, -close.normal, -close.normal.dot(close.arm_b) - reach, tilt),
        of_b_.cap(close.piece_b / 3, close.normal, close.normal.dot(close.arm_a) - reach, tilt)};
    std::vector<Witness> found;
    const auto keep = [&](const std::optional<Witness> &w) {
      if (w && w->gap >= close.gap - meshes_meet * thinnest()) found.push_back(*w);
    };
    for (int side = 0; side < 2; ++side) {
      const DirectedPair &pair = from(side == 1);
      for (const int edge : caps[side].peaks) {
        const Vec3 point = pair.own.from_own(pair.own_mesh.triangles()[edge / 3].corner(edge));
        // The point is lifted out of any overlap, and then tries each face that it is nearest to.
        const Vec3 lifted = point + (side == 0 ? 2 : -2) * depth * close.normal;
        const MeshPoint beneath =
            pair.other_mesh.nearest_from(caps[1 - side].triangles[0], pair.other.to_own(lifted));
        std::optional<Witness> rests;
        const auto attempt = [&](int t) {
          if (!rests)
            rests = pair.peak_on(edge, point, t, placed_triangle(pair.other, t), reach, depth);
        };
        attempt(beneath.triangle);
        if (depth > 0 && beneath.corners != MeshPoint::face)
          pair.other_mesh.for_edges_at(beneath, [&](int each) { attempt(each / 3); });
        keep(rests);
      }
    }
    // Ridges can cross only if their middles are close, as seen along the normal.
    struct Ridge {
      Triangle triangle;
      Vec3 middle;
      double reach;
    };
    const auto ridge_of = [&](const PlacedShape &side, int edge) -> Ridge {
      const Triangle own = placed_triangle(side, edge / 3);
      const Vec3 middle = own.corner(edge) + own.edge(edge % 3) / 2;
      return {own, middle - middle.dot(close.normal) * close.normal,
              (own.edge(edge % 3).norm() + near_tilt * std::max(reach, depth)) / 2};
    };
    std::vector<Ridge> seconds;
    seconds.reserve(caps[1].ridges.size());
    for (const int edge : caps[1].ridges) seconds.push_back(ridge_of(b_, edge));
    for (const int edge : caps[0].ridges) {
      const Ridge first = ridge_of(a_, edge);
      for (int k = 0; k < count(seconds); ++k)
        if (const Ridge &second = seconds[k];
            (first.middle - second.middle).squaredNorm() < std::pow(first.reach + second.reach, 2))
          keep(of_a_.ridge_on(edge, first.triangle, caps[1].ridges[k], second.triangle, reach,
                              depth, tilt));
    }
    return found;
  }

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
      best = witness_of(points, i, first, j, second);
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
