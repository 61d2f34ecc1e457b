#include "multiblob/meshes/polyhedron.hpp"

#include "multiblob/core/error.hpp"

namespace multiblob {

namespace {

ClosedSurface scaled(ClosedSurface surface, double scale)
{
  for (Vec3 &vertex : surface.vertices) vertex *= scale;
  if (!std::isnormal(std::pow(surface.triangle(0).area(), 4)))
    throw Error("a scale of ", scale, " makes no body");
  return surface;
}

std::vector<Triangle> triangles_of(const ClosedSurface &surface)
{
  std::vector<Triangle> all;
  all.reserve(surface.triangles.size());
  for (int t = 0; t < count(surface.triangles); ++t) all.push_back(surface.triangle(t));
  return all;
}

/// Whether two triangles meet other than at the vertices that they share.
bool meet(const ClosedSurface &surface, const Triangle &a, int i, const Triangle &b, int j)
{
  constexpr double touching = 1e-9; // of an edge; or radians
  int shared = 0;
  std::array<int, 2> corner{};
  for (int k = 0; k < 3; ++k)
    for (int l = 0; l < 3; ++l)
      if (surface.triangles[i][k] == surface.triangles[j][l]) {
        ++shared;
        corner = {k, l};
      }
  if (shared == 0) return nearest_points(a, b).distance <= touching * a.edge(0).norm();
  if (shared == 1) {
    for (const int side : {0, 1}) {
      const Triangle &own = side == 0 ? a : b;
      const Triangle &other = side == 0 ? b : a;
      const Vec3 &p = own.corner(corner[side] + 1);
      const Vec3 &q = own.corner(corner[side] + 2);
      const bool level = std::abs(other.normal.dot(q - p)) <= touching * (q - p).norm();
      if (other.pierced(p, q) && !level) return true;
    }
    return false;
  }
  return (a.normal + b.normal).norm() < 1e3 * touching; // one is folded onto the other
}

} // namespace

std::shared_ptr<const Polyhedron> Polyhedron::of(TriangleSoup soup, double scale)
{
  // A sound surface is taken as it is. If the other method fails too, its error is the one to give.
  try {
    auto sound = std::make_shared<const Polyhedron>(
        scaled(ClosedSurface(soup, ClosedSurface::Method::weld), scale));
    if (!sound->crosses_itself()) return sound;
  } catch (const Error &) { // NOLINT(bugprone-empty-catch)
  }
  return std::make_shared<const Polyhedron>(
      scaled(ClosedSurface(std::move(soup), ClosedSurface::Method::repair), scale));
}

Polyhedron::Polyhedron(ClosedSurface surface)
    : surface_(std::move(surface)), triangles_(triangles_of(surface_)), tree_(triangles_),
      support_(surface_, triangles_, tree_), marks_(3 * triangles_.size()),
      vertex_normals_(marks_.size())
{
  const Vec3 &apex = tree_.root().centre; // of a tetrahedron on each face
  for (const Triangle &each : triangles_) {
    const double volume = -each.area() * each.height(apex) / 3;
    area_ += each.area();
    volume_ += volume;
    centroid_ += volume * (3 * each.centroid() + apex) / 4;
  }
  centroid_ = (centroid_ / volume_).unaryExpr([&](double x) {
    return std::abs(x) < 1e-12 * tree_.root().radius ? 0 : x;
  });
  mark_ridges_and_peaks();
  measure_thickness();

  if (surface_.shells.size() > 1) return;
  dent_ = 0;
  // Without this least height, each search would visit every triangle of a flat face.
  const double rounding = 1e-13 * tree_.root().radius;
  for (auto each = triangles_.begin(); each != triangles_.end() && is_convex(); ++each) {
    double cutoff = -std::max(dent_, rounding); // minus the height above the triangle's plane
    tree_.search(
        [&](const BoxTree::Box &box) {
          return -each->height(box.centre) - box.extent(each->normal);
        },
        cutoff,
        [&](int t) {
          for (const Vec3 &corner : triangles_[t].corners)
            if (const double height = each->height(corner); - height < cutoff) {
              dent_ = height;
              cutoff = -height;
            }
        });
  }
}

bool Polyhedron::crosses_itself() const
{
  double cutoff = 0;
  tree_.search_pairs(Eigen::Affine3d::Identity(), tree_, cutoff, [&](int i, int j) {
    if (i < j && meet(surface_, triangles_[i], i, triangles_[j], j)) cutoff = -1;
  });
  return cutoff < 0;
}

void Polyhedron::mark_ridges_and_peaks()
{
  constexpr double least_bend = 1e-4; // radians: far more than single precision bends a flat face
  const auto convex = [&](int edge) {
    const Triangle &own = triangles_[edge / 3];
    const Vec3 &beyond = triangles_[surface_.twins[edge] / 3].normal;
    return own.normal.cross(beyond).dot(own.edge(edge % 3).normalized()) > least_bend;
  };
  std::vector<bool> seen(marks_.size());
  for (int edge = 0; edge < count(marks_); ++edge) {
    if (edge < surface_.twins[edge] && convex(edge)) marks_[edge] |= ridge;
    if (seen[edge]) continue;
    int ridges = 0;
    Vec3 normal = Vec3::Zero();
    for_edges_at(on_tail(edge), [&](int each) {
      seen[each] = true;
      ridges += convex(each) ? 1 : 0;
      const Triangle &own = triangles_[each / 3];
      const Vec3 u = own.edge(each % 3);
      const Vec3 v = -own.edge(each % 3 + 2);
      normal += std::atan2(u.cross(v).norm(), u.dot(v)) * own.normal;
    });
    for_edges_at(on_tail(edge), [&](int each) { vertex_normals_[each] = normal.normalized(); });
    if (ridges >= 3) marks_[edge] |= peak;
  }
}

void Polyhedron::measure_thickness()
{
  // Paths may overlap by a tenth of the result, which is then half way to the middle of any wall.
  constexpr double wall_factor = 5;
  constexpr double opposed = -0.9; // the cosine between the two sides of a wall
  constexpr double usual_share = 0.25;
  constexpr double touching = 1e-9; // of the body's size: such a face is no far side

  std::vector<std::pair<double, double>> depths; // beneath each face, with its area
  double thinnest_wall = infinity;
  double thickest = 0;
  for (int t = 0; t < count(triangles_); ++t) {
    const Triangle &own = triangles_[t];
    const Vec3 start = own.centroid();
    const double longest = 2 * tree_.root().radius;
    double depth = longest;
    int far_side = t;
    const auto entry = [&](const BoxTree::Box &box) { return box.entry(start, -own.normal); };
    tree_.search(entry, depth, [&](int other) {
      const auto share = triangles_[other].pierced(start, start - longest * own.normal);
      if (other == t || !share || *share < touching || *share * longest >= depth) return;
      depth = *share * longest;
      far_side = other;
    });
    depths.emplace_back(depth, own.area());
    if (far_side != t && depth > thickest) {
      thickest = depth;
      inner_point_ = start - depth / 2 * own.normal;
    }
    if (own.normal.dot(triangles_[far_side].normal) < opposed)
      thinnest_wall = std::min(thinnest_wall, depth);
  }

  std::sort(depths.begin(), depths.end());
  auto usual = depths.begin();
  for (double passed = usual->second; passed < usual_share * area_; passed += usual->second)
    ++usual;
  // The last term is the radius of a ball that touches every face, as in a tetrahedron.
  thinnest_ = std::min({usual->first / 2, wall_factor * thinnest_wall / 2, 3 * volume_ / area_});
  if (!(thinnest_ > 0)) throw Error("the surface encloses no volume");
}

MeshPoint Polyhedron::nearest(const Vec3 &p, int guess) const
{
  MeshPoint best;
  double squared = infinity;
  const auto visit = [&](int t) {
    const MeshPoint on_mesh = nearest_on(t, p);
    if (on_mesh.distance >= best.distance) return;
    best = on_mesh;
    squared = on_mesh.distance * on_mesh.distance;
  };
  if (guess >= 0) visit(guess);
  tree_.search([&](const BoxTree::Box &box) { return box.squared_distance(p); }, squared, visit);
  return best;
}

MeshPoint Polyhedron::nearest_from(int triangle, const Vec3 &p, double least_cosine) const
{
  MeshPoint best = nearest_on(triangle, p);
  for (int from = -1; from != best.triangle && best.corners != MeshPoint::face;) {
    from = best.triangle;
    for_edges_at(MeshPoint(best), [&](int edge) {
      if (triangles_[edge / 3].normal.dot(triangles_[from].normal) < least_cosine) return;
      if (const MeshPoint next = nearest_on(edge / 3, p); next.distance < best.distance)
        best = next;
    });
  }
  return best;
}

Vec3 Polyhedron::outwards(const MeshPoint &on_mesh) const
{
  if (on_mesh.corners == MeshPoint::face) return triangles_[on_mesh.triangle].normal;
  // The bits of a single corner are 1, 2 or 4.
  if (on_mesh.is_vertex()) return vertex_normals_[3 * on_mesh.triangle + on_mesh.corners / 2];
  Vec3 sum = Vec3::Zero();
  for_edges_at(on_mesh, [&](int edge) { sum += triangles_[edge / 3].normal; });
  return sum.normalized();
}

bool Polyhedron::faces(const MeshPoint &on_mesh, const Vec3 &normal, double tilt) const
{
  if (on_mesh.corners == MeshPoint::face) return (normal - outwards(on_mesh)).norm() <= tilt;
  bool behind = true;
  for_edges_at(on_mesh, [&](int edge) {
    if (!behind) return;
    const Triangle &own = triangles_[edge / 3];
    const Vec3 along = own.edge(edge % 3);
    const double rise = normal.dot(on_mesh.is_vertex() ? along : own.normal.cross(along));
    behind = rise <= 0 || rise * rise <= tilt * tilt * along.squaredNorm();
  });
  return behind && normal.dot(outwards(on_mesh)) > 0;
}

} // namespace multiblob
