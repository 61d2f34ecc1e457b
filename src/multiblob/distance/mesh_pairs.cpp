// A mesh with a centre curve, an ellipsoid or a plane. The work is done in the mesh's own frame.

#include "multiblob/distance/shape_pairs.hpp"
#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

namespace {

using Box = BoxTree::Box;

/// A centre curve that is within this share of its radius from a surface has reached it.
constexpr double reached = 1e-9;

/// A lower bound on the distance from a piece's centre curve to a box.
double distance_to_box(const Piece &piece, const Box &box)
{
  if (piece.kind == Piece::Kind::point) return box.distance(piece.origin);
  const Vec3 near = piece.at(piece.nearest(box.centre));
  double widest = 0;
  for (const Vec3 &n : {Vec3((near - box.nearest(near)).normalized()), Vec3(box.axes.col(0)),
                        Vec3(-box.axes.col(0))}) {
    // An arc is within the triangle of its ends and the corner between their tangents.
    const double u = n.dot(piece.u);
    const double v = n.dot(piece.v);
    const double lowest =
        piece.kind == Piece::Kind::arc ? std::min({u, v, u + v}) : std::min(0.0, u);
    widest = std::max(widest, n.dot(piece.origin - box.centre) + lowest - box.extent(n));
  }
  return widest;
}

/// Calls `visit(s)` where the inside of a piece may be nearest to an edge of a triangle.
template <class Visit>
void for_edge_approaches(const Piece &piece, const Triangle &triangle, int k, const Visit &visit)
{
  if (piece.kind == Piece::Kind::arc) {
    for (const Approach &x :
         approaches(piece, {Piece::Kind::segment, 0, triangle.corners[k], triangle.edge(k)}))
      visit(x.s);
    return;
  }
  if (const auto shares =
          skew_crossing(piece.origin, piece.u, triangle.corners[k], triangle.edge(k)))
    visit(shares->x());
  visit(piece.nearest(triangle.corner(k)));
  visit(piece.nearest(triangle.corner(k + 1)));
}

/// Calls `visit(s)` where a piece crosses a triangle's plane, or is parallel to it.
template <class Visit>
void for_face_approaches(const Piece &piece, const Triangle &triangle, const Visit &visit)
{
  const auto within = [&](double s) {
    if (s > 0 && s < 1) visit(s);
  };
  const double height = triangle.height(piece.origin);
  const double u = triangle.normal.dot(piece.u);
  if (piece.kind == Piece::Kind::segment) return within(-height / u);
  const double v = triangle.normal.dot(piece.v);
  const double crest = std::atan2(v, u);
  const double crossing = std::acos(-height / std::hypot(u, v));
  for (const double angle : {0.0, pi, crossing, -crossing})
    within(std::remainder(crest + angle, 2 * pi) * 2 / pi);
}

/// Every parameter at which a piece may be nearest to a triangle.
template <class Visit>
void for_approaches(const Piece &piece, const Triangle &triangle, const Visit &visit)
{
  visit(0.0);
  if (piece.kind == Piece::Kind::point) return;
  visit(1.0);
  for_face_approaches(piece, triangle, visit);
  for (int k = 0; k < 3; ++k) for_edge_approaches(piece, triangle, k, visit);
}

/// Whether the distance to `on_mesh` is stationary, within `tilt`, at an inner point of a piece.
bool runs_level(const Piece &piece, double s, const MeshPoint &on_mesh, double tilt)
{
  return s > 0 && s < 1 &&
         std::abs(piece.tangent(s).normalized().dot(piece.at(s) - on_mesh.point)) <=
             tilt * on_mesh.distance;
}

/// The closest point by descent from a triangle, or by a full search if `p` then seems inside.
std::pair<MeshPoint, double> signed_closest_point(const Polyhedron &mesh, int triangle,
                                                  const Vec3 &p)
{
  MeshPoint on_mesh = mesh.nearest_from(triangle, p);
  if (mesh.signed_distance(p, on_mesh) < 0) on_mesh = mesh.nearest(p);
  return {on_mesh, mesh.signed_distance(p, on_mesh)};
}

/// The outward normal for a point `p` at a signed distance from its closest point on the mesh.
Vec3 normal_at(const Polyhedron &mesh, const MeshPoint &on_mesh, const Vec3 &p, double distance)
{
  const bool on_surface = on_mesh.distance <= reached * mesh.thinnest();
  return on_mesh.corners == MeshPoint::face || on_surface ? mesh.outwards(on_mesh)
                                                          : Vec3((p - on_mesh.point) / distance);
}

/// The range of `witnesses`: one face size beyond the closest gap, in the placement's lengths.
double reach_of(const PlacedShape &mesh, double gap, double cutoff)
{
  return std::min(cutoff, std::max(gap, 0.0) + mesh.scale * mesh.shape->polyhedron()->face_size());
}

class CurveAndMesh final : public ShapePair {
public:
  using ShapePair::ShapePair;

  Witness closest(double cutoff) const override
  {
    Witness best{cutoff};
    for (int k = 0; k < count(a_.shape->pieces()); ++k) {
      const Piece piece = piece_in_mesh(k);
      MeshPoint nearest{Vec3::Zero(), std::max(best.gap / b_.scale, 0.0) + piece.radius};
      double along = 0;
      search(piece, nearest.distance, [&](int t) {
        for_approaches(piece, mesh_.triangles()[t], [&](double s) {
          const MeshPoint on_mesh = mesh_.nearest_on(t, piece.at(s));
          if (on_mesh.distance >= nearest.distance) return;
          nearest = on_mesh;
          along = s;
        });
      });
      const bool found = nearest.triangle >= 0;
      Witness own;
      if (found ? nearest.distance <= reached * piece.radius ||
                      mesh_.signed_distance(piece.at(along), nearest) < 0
                : mesh_.contains(piece.at(0)))
        own = penetration(piece, k, along);
      else if (found)
        own = witness(piece, k, along, nearest, nearest.distance);
      if (own.gap < best.gap) best = own;
    }
    return best;
  }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    std::vector<Witness> found = ShapePair::witnesses(cutoff);
    if (found.empty() || found[0].gap <= -(1 - reached) * a_.piece(found[0].piece_a).radius)
      return found;
    for (int k = 0; k < count(a_.shape->pieces()); ++k) {
      const Piece piece = piece_in_mesh(k);
      const double reach = reach_of(b_, found[0].gap, cutoff) / b_.scale + piece.radius;
      search(piece, reach, [&](int t) {
        const Triangle &triangle = mesh_.triangles()[t];
        const auto over_triangle = [&](double s) {
          const MeshPoint on_mesh = mesh_.nearest_on(t, piece.at(s));
          if (on_mesh.distance < reach &&
              (s == 0 || s == 1 || runs_level(piece, s, on_mesh, level_tilt)) &&
              mesh_.faces(on_mesh, (piece.at(s) - on_mesh.point) / on_mesh.distance, level_tilt))
            found.push_back(witness(piece, k, s, on_mesh, on_mesh.distance));
        };
        const auto over_ridge = [&](double s) {
          const MeshPoint on_mesh = mesh_.nearest_from(t, piece.at(s));
          if (on_mesh.distance < reach && runs_level(piece, s, on_mesh, near_tilt) &&
              mesh_.signed_distance(piece.at(s), on_mesh) > 0)
            found.push_back(witness(piece, k, s, on_mesh, on_mesh.distance));
        };
        over_triangle(0);
        if (piece.kind == Piece::Kind::point) return;
        over_triangle(1);
        if (piece.kind == Piece::Kind::arc) for_face_approaches(piece, triangle, over_triangle);
        for (int edge = 0; edge < 3; ++edge)
          if (mesh_.is_ridge(3 * t + edge)) for_edge_approaches(piece, triangle, edge, over_ridge);
      });
    }
    return found;
  }

  Witness follow(const Witness &old, double travel) const override
  {
    const Piece piece = piece_in_mesh(old.piece_a);
    const auto [start, distance] = signed_closest_point(mesh_, old.piece_b / 3, piece.at(old.s));
    Witness best = witness(piece, old.piece_a, old.s, start, distance);
    if (!(old.s > 0 && old.s < 1 && distance > 0)) return best;
    // An inner point slides to the nearest minimum beside its triangle that the travel can reach.
    double slide = std::max(2 * travel / b_.scale, piece.radius) / piece.length();
    const auto attempt = [&, t = start.triangle, pinned = distance](double s) {
      const MeshPoint there = mesh_.nearest_from(t, piece.at(s));
      if (std::abs(s - old.s) >= slide || there.distance > pinned ||
          !runs_level(piece, s, there, level_tilt) ||
          mesh_.signed_distance(piece.at(s), there) <= 0)
        return;
      slide = std::abs(s - old.s);
      best = witness(piece, old.piece_a, s, there, there.distance);
    };
    for_approaches(piece, mesh_.triangles()[start.triangle], attempt);
    return best;
  }

private:
  template <class Visit>
  void search(const Piece &piece, const double &cutoff, const Visit &visit) const
  {
    mesh_.tree().search([&](const Box &box) { return distance_to_box(piece, box); }, cutoff, visit);
  }

  Piece piece_in_mesh(int k) const
  {
    const Piece piece = a_.piece(k);
    return {piece.kind, piece.radius / b_.scale, b_.to_own(piece.origin), b_.to_own_vector(piece.u),
            b_.to_own_vector(piece.v)};
  }

  Witness witness(const Piece &piece, int k, double s, const MeshPoint &on_mesh,
                  double distance) const
  {
    const Vec3 p = piece.at(s);
    const Vec3 normal = b_.from_own_normal(normal_at(mesh_, on_mesh, p, distance));
    const double gap = b_.scale * (distance - piece.radius);
    return {gap, normal, b_.from_own(p), b_.from_own(on_mesh.point), k, 3 * on_mesh.triangle, s, 0};
  }

  /// The witness of a piece whose centre curve is on or beneath the surface at `s`. No accepted
  /// path comes near so deep an overlap, so a few samples suffice to find the way out.
  Witness penetration(const Piece &piece, int k, double s) const
  {
    Witness deepest;
    for (const double along : {s, 0.0, 0.25, 0.5, 0.75, 1.0}) {
      const MeshPoint on_mesh = mesh_.nearest(piece.at(along));
      const Witness w =
          witness(piece, k, along, on_mesh, mesh_.signed_distance(piece.at(along), on_mesh));
      if (w.gap < deepest.gap) deepest = w;
    }
    return deepest;
  }

  const Polyhedron &mesh_ = *b_.shape->polyhedron();
};

class EllipsoidAndMesh final : public ShapePair {
public:
  using ShapePair::ShapePair;

  Witness closest(double cutoff) const override
  {
    if (mesh_.contains(solid_.centre)) {
      const MeshPoint on_mesh = mesh_.nearest(solid_.centre);
      const Vec3 out = normal_at(mesh_, on_mesh, solid_.centre, -on_mesh.distance);
      return witness(on_mesh.triangle, {-on_mesh.distance - solid_.extent(out), -out});
    }
    Separation best{cutoff / b_.scale};
    int triangle = -1;
    search(best.gap, [&](int t) {
      const Separation slab = max_separation(mesh_.triangles()[t], solid_, best.gap);
      if (slab.gap >= best.gap) return;
      best = slab;
      triangle = t;
    });
    return triangle < 0 ? Witness{cutoff} : witness(triangle, best);
  }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    std::vector<Witness> found = ShapePair::witnesses(cutoff);
    if (found.empty() || found[0].gap <= -a_.thinnest()) return found;
    const double reach = reach_of(b_, found[0].gap, cutoff) / b_.scale;
    search(reach, [&](int t) {
      const Separation slab = max_separation(mesh_.triangles()[t], solid_, reach);
      if (slab.gap < reach && mesh_.faces(closest_point(t, slab), -slab.normal, level_tilt))
        found.push_back(witness(t, slab));
    });
    return found;
  }

  Witness follow(const Witness &old, double travel) const override
  {
    const Vec3 outwards = b_.to_own_normal(decode_normal(a_, old));
    const Piece ball = solid_.inscribed_ball(outwards);
    const auto [start, distance] = signed_closest_point(mesh_, old.piece_b / 3, ball.origin);
    if (distance <= 0 ||
        slides_far(travel, least_curvature(solid_.curvature(outwards)) / b_.scale)) {
      const Vec3 normal = normal_at(mesh_, start, ball.origin, distance);
      const double gap = b_.scale * (distance - ball.radius);
      const Vec3 on_a = b_.from_own(ball.origin - ball.radius * normal);
      const Vec3 on_b = b_.from_own(start.point);
      return {gap, b_.from_own_normal(normal), on_a, on_b, 0, 3 * start.triangle, old.s, old.t};
    }

    int triangle = start.triangle;
    Separation best = max_separation(mesh_.triangles()[triangle], solid_);
    for (int from = -1; from != triangle;) {
      from = triangle;
      if (const MeshPoint there = closest_point(triangle, best); there.corners != MeshPoint::face)
        mesh_.for_edges_at(there, [&](int edge) {
          const Separation slab = max_separation(mesh_.triangles()[edge / 3], solid_, best.gap);
          if (slab.gap >= best.gap) return;
          best = slab;
          triangle = edge / 3;
        });
    }
    return witness(triangle, best);
  }

private:
  /// Visits the triangles that may be within `cutoff`. A box's distance is bounded from below by
  /// the widest separating slab, among those across the box and towards it.
  template <class Visit> void search(const double &cutoff, const Visit &visit) const
  {
    const auto bound = [&](const Box &box) {
      const Vec3 apart = solid_.centre - box.centre;
      const Vec3 towards = solid_.centre - box.nearest(solid_.centre);
      double widest = -infinity;
      for (const Vec3 &n :
           {Vec3(box.axes.col(0)), towards.normalized(), (inverse_ * towards).normalized()})
        if (!n.isZero(0))
          widest = std::max(widest, std::abs(n.dot(apart)) - box.extent(n) - solid_.extent(n));
      return widest;
    };
    mesh_.tree().search(bound, cutoff, visit);
  }

  /// The point where a slab touches a triangle, snapped to an edge or a corner within rounding.
  MeshPoint closest_point(int triangle, const Separation &slab) const
  {
    const Triangle &own = mesh_.triangles()[triangle];
    const Vec3 point = solid_.support(slab.normal) + slab.gap * slab.normal;
    const MeshPoint found = own.closest_point(point - mesh_.thinnest() * slab.normal);
    return {own.closest_point(point).point, 0, found.corners, triangle};
  }

  Witness witness(int triangle, const Separation &slab) const
  {
    const Vec3 point = solid_.support(slab.normal);
    const Vec3 on_b = b_.from_own(point + slab.gap * slab.normal);
    return with_encoded_normal(a_, {b_.scale * slab.gap, -b_.from_own_normal(slab.normal),
                                    b_.from_own(point), on_b, 0, 3 * triangle});
  }

  const Polyhedron &mesh_ = *b_.shape->polyhedron();
  Ellipsoid solid_{b_.to_own(a_.offset),
                   b_.frame.transpose() * ellipsoid_of(a_).axes / (b_.scale * b_.scale)};
  Mat3 inverse_ = solid_.matrix.inverse();
};

class MeshAndPlane final : public ShapePair {
public:
  using ShapePair::ShapePair;

  template <class Visit> void visit(const double &cutoff, const Visit &visit) const
  {
    const Vec3 up = a_.frame.transpose() * plane_.up;
    const double height = plane_.height(a_.offset);
    const auto low = [&](const Box &box) { return height + up.dot(box.centre) - box.extent(up); };
    mesh_.tree().search(low, cutoff, [&](int t) {
      for (int edge = 3 * t; edge < 3 * t + 3; ++edge)
        if (const Witness w = witness(edge); w.gap < cutoff) visit(w);
    });
  }

  Witness closest(double cutoff) const override { return closest_visited(*this, cutoff); }

  std::vector<Witness> witnesses(double cutoff) const override
  {
    std::vector<Witness> found = ShapePair::witnesses(cutoff);
    if (found.empty()) return found;
    const Vec3 down = -a_.to_own_normal(plane_.up);
    visit(reach_of(a_, found[0].gap, cutoff), [&](const Witness &w) {
      if (mesh_.is_peak(w.piece_a) && mesh_.faces(Polyhedron::on_tail(w.piece_a), down, near_tilt))
        found.push_back(w);
    });
    return found;
  }

  Witness follow(const Witness &old, double /*travel*/) const override
  {
    return witness(old.piece_a);
  }

private:
  Witness witness(int edge) const
  {
    const Vec3 point = a_.from_own(mesh_.triangles()[edge / 3].corner(edge));
    return {plane_.height(point), plane_.up, point, b_.offset, edge};
  }

  const Polyhedron &mesh_ = *a_.shape->polyhedron();
  PlacedPlane plane_{b_};
};

} // namespace

const PairQueries curve_mesh = PairQueries::of<CurveAndMesh>();
const PairQueries ellipsoid_mesh = PairQueries::of<EllipsoidAndMesh>();
const PairQueries mesh_plane = PairQueries::of<MeshAndPlane>();

} // namespace multiblob
