// Both methods work on the set of differences between a point of a and a point of b. It is convex,
// and the hulls overlap if it contains the origin.

#include "multiblob/distance/convex_hulls.hpp"

#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

namespace {

/// The two bounds on a gap must agree to this share of the bodies' size.
constexpr double hull_tolerance = 1e-12;

/// A vertex of the set of differences.
struct Difference {
  Vec3 point;
  Vec3 on_a;
  std::array<int, 2> triangles;
};

/// The point of a triangle that is nearest to the origin. The triangle's corners may repeat.
struct Nearest {
  Vec3 point = Vec3::Zero();
  double squared = infinity;
  Vec3 weights = Vec3::Zero();
};

Nearest nearest_to_origin(const Vec3 &a, const Vec3 &b, const Vec3 &c)
{
  const Vec3 normal = (b - a).cross(c - a);
  const Vec3 weights(normal.dot(b.cross(c - b)), normal.dot(c.cross(a - c)),
                     normal.dot(a.cross(b - a)));
  if (weights.minCoeff() > 0) {
    const Vec3 foot = normal.dot(a) / normal.squaredNorm() * normal;
    return {foot, foot.squaredNorm(), weights / weights.sum()};
  }
  Nearest best;
  const std::array corners{&a, &b, &c};
  for (int k = 0; k < 3; ++k) {
    if (weights[(k + 2) % 3] > 0) continue; // the origin is within this edge
    const Vec3 &from = *corners.at(k);
    const Vec3 along = *corners.at((k + 1) % 3) - from;
    const double length = along.squaredNorm();
    const double s = length > 0 ? std::clamp(-from.dot(along) / length, 0.0, 1.0) : 0;
    if (const Vec3 point = from + s * along; point.squaredNorm() < best.squared)
      best = {point, point.squaredNorm(), (1 - s) * Vec3::Unit(k) + s * Vec3::Unit((k + 1) % 3)};
  }
  return best;
}

class HullSearch {
public:
  HullSearch(const PlacedShape &a, const PlacedShape &b)
      : a_(a), b_(b), tolerance_(hull_tolerance * (a.bound() + b.bound()))
  {
  }

  /// Returns false if the simplex comes to enclose the origin, or to touch it.
  bool separate(double cutoff, Vec3 nearest)
  {
    constexpr int most_steps = 100;
    if (nearest.isZero(0)) nearest = Vec3::UnitZ();
    double last = infinity; // distance, which rounding may keep from falling
    for (int step = 0; step < most_steps; ++step) {
      const double distance = nearest.norm();
      const Vec3 normal = nearest / distance;
      const auto ends = [&](double width) {
        return width >= cutoff ||
               (step > 0 && (distance - width <= tolerance_ || distance >= last));
      };
      Difference next = support(-normal);
      if (!ascents_suffice_ && ends(normal.dot(next.point))) next = support(-normal, true);
      if (ends(normal.dot(next.point))) {
        slab.gap = normal.dot(next.point);
        slab.normal = normal;
        break;
      }
      if (step > 0) last = distance;
      nearest = grow_simplex(next);
      if (nearest.norm() <= tolerance_) return false;
    }
    return slab.gap > 0;
  }

  /// Expands the simplex until its face nearest to the origin is a face of the whole set.
  bool find_depth()
  {
    constexpr int most_vertices = 2000;
    std::vector<Difference> vertices(simplex_.begin(), simplex_.end());
    if (!complete_tetrahedron(vertices)) return false;
    const Vec3 inside =
        (vertices[0].point + vertices[1].point + vertices[2].point + vertices[3].point) / 4;
    std::vector<Face> faces;
    constexpr std::size_t usual_vertices = 32;
    vertices.reserve(usual_vertices);
    faces.reserve(2 * usual_vertices);
    const auto add_face = [&](int i, int j, int k) {
      Triangle own = Triangle::through(vertices[i].point, vertices[j].point, vertices[k].point);
      if (own.height(inside) > 0) own.normal = -own.normal;
      faces.push_back({{i, j, k}, own.normal, own.normal.dot(own.corners[0])});
    };
    for (int k = 0; k < 4; ++k) add_face(k, (k + 1) % 4, (k + 2) % 4);

    for (;;) {
      const Face nearest = *std::min_element(
          faces.begin(), faces.end(), [](auto &p, auto &q) { return p.distance < q.distance; });
      if (nearest.normal.isZero(0)) return false;
      const auto ends = [&](const Difference &vertex) {
        return nearest.normal.dot(vertex.point) - nearest.distance <= 2 * tolerance_ ||
               count(vertices) == most_vertices;
      };
      Difference next = support(nearest.normal);
      if (ends(next)) next = support(nearest.normal, true);
      if (ends(next)) {
        slab.gap = -nearest.normal.dot(next.point);
        slab.normal = -nearest.normal;
        break;
      }
      vertices.push_back(next);
      for (const auto &[i, j] : remove_visible(faces, next.point))
        add_face(i, j, count(vertices) - 1);
    }

    // Several faces may lie in the last plane, and the foot of the origin is in one of them.
    const Vec3 foot = slab.gap * slab.normal;
    double least = infinity;
    for (const Face &face : faces) {
      const auto &[i, j, k] = face.corners;
      const Nearest own = nearest_to_origin(vertices[i].point - foot, vertices[j].point - foot,
                                            vertices[k].point - foot);
      if (!(own.squared < least)) continue;
      least = own.squared;
      set_points({&vertices[i], &vertices[j], &vertices[k]}, own.weights);
    }
    return least < infinity;
  }

  HullSeparation slab;

private:
  struct Face {
    std::array<int, 3> corners;
    Vec3 normal;
    double distance;
  };

  /// An ascent is quick, but only a full search proves the width of a slab.
  Difference support(const Vec3 &direction, bool full = false) const
  {
    const auto vertex = [&](const PlacedShape &side, const Vec3 &outwards) {
      const SupportMap &map = side.shape->polyhedron()->support();
      const Vec3 own = side.frame.transpose().lazyProduct(outwards);
      return full ? &map.farthest(own) : &map.ascend(own);
    };
    const SupportMap::Vertex *of_a = vertex(a_, direction);
    const SupportMap::Vertex *of_b = vertex(b_, -direction);
    const Vec3 on_a = a_.from_own(of_a->point);
    return {on_a - b_.from_own(of_b->point), on_a, {of_a->edge / 3, of_b->edge / 3}};
  }

  /// Sets the slab's points from a combination of vertices.
  void set_points(const std::array<const Difference *, 3> &corners, const Vec3 &weights)
  {
    slab.points = {Vec3::Zero(), Vec3::Zero()};
    for (int k = 0; k < 3; ++k) {
      slab.points[0] += weights[k] * corners[k]->on_a;
      slab.points[1] += weights[k] * (corners[k]->on_a - corners[k]->point);
    }
    Index heaviest = 0;
    weights.maxCoeff(&heaviest);
    slab.triangles = corners.at(heaviest)->triangles;
  }

  /// Adds a vertex, drops those that the point nearest to the origin does not need, and returns
  /// that point. It is on a face with the new vertex, unless the origin is inside.
  Vec3 grow_simplex(const Difference &next)
  {
    const int n = simplex_.size();
    Nearest best;
    std::array<const Difference *, 3> face{};
    for (int k = 0; k < (n == 3 ? 3 : 1); ++k) {
      const std::array side{&next, n > 0 ? &simplex_[k] : &next,
                            n > 1 ? &simplex_[(k + 1) % n] : &next};
      if (n == 3) {
        const Vec3 normal = (side[1]->point - next.point).cross(side[2]->point - next.point);
        const double opposite = normal.dot(simplex_[(k + 2) % 3].point - next.point);
        if (opposite * normal.dot(next.point) < 0 &&
            opposite * opposite > tolerance_ * tolerance_ * normal.squaredNorm())
          continue;
      }
      if (const Nearest own = nearest_to_origin(side[0]->point, side[1]->point, side[2]->point);
          own.squared < best.squared) {
        best = own;
        face = side;
      }
    }
    if (face[0] == nullptr) {
      if (n == 3) simplex_.push_back(next);
      return Vec3::Zero();
    }
    set_points(face, best.weights);
    ShortList<Difference, 4> kept;
    for (int k = 0; k < 3; ++k)
      if (best.weights[k] > 0) kept.push_back(*face.at(k));
    simplex_ = kept;
    return best.point;
  }

  /// A simplex that only touches the origin has fewer than four vertices.
  bool complete_tetrahedron(std::vector<Difference> &vertices) const
  {
    if (vertices.empty()) return false;
    while (vertices.size() < 4) {
      const Vec3 first = vertices[0].point;
      const Vec3 along = vertices.back().point - first;
      const Vec3 aside = vertices.size() == 1 ? Vec3::UnitZ()
                         : vertices.size() == 2
                             ? along.unitOrthogonal()
                             : along.cross(vertices[1].point - first).normalized();
      const Difference up = support(aside, true);
      const Difference down = support(-aside, true);
      vertices.push_back(aside.dot(up.point + down.point - 2 * first) > 0 ? up : down);
      if (!(std::abs(aside.dot(vertices.back().point - first)) > tolerance_)) return false;
    }
    return true;
  }

  /// Removes the faces that a point is in front of, and returns the edges around them.
  std::vector<std::pair<int, int>> remove_visible(std::vector<Face> &faces, const Vec3 &point) const
  {
    std::vector<std::pair<int, int>> rim;
    const auto visible = std::partition(faces.begin(), faces.end(), [&](const Face &face) {
      return face.normal.dot(point) - face.distance <= tolerance_ / 2;
    });
    for (auto face = visible; face != faces.end(); ++face)
      for (int k = 0; k < 3; ++k) {
        const std::pair<int, int> edge = std::minmax(face->corners[k], face->corners[(k + 1) % 3]);
        if (const auto twin = std::find(rim.begin(), rim.end(), edge); twin != rim.end())
          rim.erase(twin);
        else
          rim.push_back(edge);
      }
    faces.erase(visible, faces.end());
    return rim;
  }

  const PlacedShape &a_;
  const PlacedShape &b_;
  double tolerance_;
  bool ascents_suffice_ = a_.shape->polyhedron()->support().is_strictly_convex() &&
                          b_.shape->polyhedron()->support().is_strictly_convex();
  ShortList<Difference, 4> simplex_;
};

} // namespace

std::optional<HullSeparation> hull_separation(const PlacedShape &a, const PlacedShape &b,
                                              double cutoff, bool with_depth)
{
  HullSearch search(a, b);
  const Vec3 apart =
      a.from_own(a.shape->polyhedron()->centroid()) - b.from_own(b.shape->polyhedron()->centroid());
  if (search.separate(cutoff, apart) || (with_depth && search.find_depth())) return search.slab;
  return std::nullopt;
}

bool hulls_are_apart(const PlacedShape &a, const PlacedShape &b, double gap, const Vec3 &guess)
{
  return HullSearch(a, b).separate(gap, guess);
}

} // namespace multiblob
