// The coarse meshes from which lubrication and the inscribed grids refine their own.

#include "multiblob/meshes/polyhedron.hpp"
#include "multiblob/meshes/triangle_mesh.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

namespace {

/// A coarse mesh departs from the surface by about this share of the shape's `thinnest`. The
/// vertices that refine it are placed on the true surface, so this does not limit the accuracy.
constexpr double coarse_tolerance = 0.03;

/// A polyhedron of up to this many faces keeps them all, because the flow in a gap feels its edges.
constexpr int most_kept_faces = 400;

/// Each face of an icosahedron, in four.
const TriangleMesh &unit_sphere_mesh()
{
  static const TriangleMesh mesh = [] {
    const TriangleMesh base = icosahedron();
    TriangleMesh finer{base.vertices, {}};
    const auto middle = [&](int i, int j) {
      const Vec3 p = (base.vertices[i] + base.vertices[j]).normalized();
      const auto known = std::find(finer.vertices.begin(), finer.vertices.end(), p);
      const auto index = static_cast<int>(known - finer.vertices.begin());
      if (known == finer.vertices.end()) finer.vertices.push_back(p);
      return index;
    };
    for (const auto &[i, j, k] : base.triangles) {
      const TriangleMesh::Corners inner{middle(i, j), middle(j, k), middle(k, i)};
      finer.triangles.insert(
          finer.triangles.end(),
          {inner, {i, inner[0], inner[2]}, {j, inner[1], inner[0]}, {k, inner[2], inner[1]}});
    }
    return finer;
  }();
  return mesh;
}

void add_ellipsoid(TriangleMesh &mesh, const Vec3 &centre, const Vec3 &semi_axes)
{
  const int first = count(mesh.vertices);
  for (const Vec3 &p : unit_sphere_mesh().vertices)
    mesh.vertices.emplace_back(centre + semi_axes.cwiseProduct(p));
  for (const auto &[i, j, k] : unit_sphere_mesh().triangles)
    mesh.triangles.push_back({first + i, first + j, first + k});
}

TriangleMesh mesh_of_pieces(const Shape &shape)
{
  constexpr double cell_in_radii = 0.4;
  constexpr double most_cells = 30'000; // on the surface, which then takes about a second
  double area = 0;
  for (const Piece &piece : shape.pieces())
    area += 2 * pi * piece.radius * (2 * piece.radius + piece.length());
  const double radius = std::max(shape.thinnest(), std::sqrt(area / most_cells) / cell_in_radii);
  const auto distance = [&](const Vec3 &p) { return nearest_surface_point(shape, p).distance; };
  TriangleMesh mesh = simplified(isosurface(distance, shape.bound(), cell_in_radii * radius),
                                 coarse_tolerance * radius, 0);
  for (Vec3 &vertex : mesh.vertices) vertex = onto_surface(shape, vertex).point;
  return mesh;
}

TriangleMesh make_coarse_mesh(const Shape &shape)
{
  if (const Polyhedron *solid = shape.polyhedron())
    return simplified({solid->surface().vertices, solid->surface().triangles},
                      coarse_tolerance * shape.thinnest(), most_kept_faces);
  TriangleMesh mesh;
  if (const std::optional<Vec3> &axes = shape.semi_axes())
    add_ellipsoid(mesh, Vec3::Zero(), *axes);
  else if (!shape.is_separate_spheres())
    return mesh_of_pieces(shape);
  for (const Piece &piece : shape.pieces())
    add_ellipsoid(mesh, piece.origin, Vec3::Constant(piece.radius));
  return mesh;
}

} // namespace

const TriangleMesh &Shape::coarse_mesh() const
{
  std::call_once(coarse_mesh_->made, [&] {
    coarse_mesh_->mesh = std::make_shared<TriangleMesh>(make_coarse_mesh(*this));
  });
  return *coarse_mesh_->mesh;
}

} // namespace multiblob
