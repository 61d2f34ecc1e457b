#include "multiblob/shapes/obj_writer.hpp"

#include "multiblob/meshes/polyhedron.hpp"

#include <cmath>
#include <sstream>

namespace multiblob {

namespace {

constexpr int around = 24;
constexpr int quarter = 6;

/// Rings of `around` points: a cap, the length of the piece, and a cap.
std::vector<Vec3> ring_points(const Piece &piece)
{
  const bool arc = piece.kind == Piece::Kind::arc;
  std::vector<Vec3> points;
  const auto ring = [&](double s, double latitude) {
    const Vec3 along =
        piece.kind == Piece::Kind::point ? Vec3::UnitZ() : piece.tangent(s).normalized();
    const Vec3 up = arc ? piece.u.cross(piece.v).normalized() : along.unitOrthogonal();
    for (int k = 0; k < around; ++k) {
      const Vec3 out = Eigen::AngleAxisd(2 * pi * k / around, along) * up;
      points.emplace_back(piece.at(s) +
                          piece.radius * (std::cos(latitude) * out + std::sin(latitude) * along));
    }
  };
  for (int k = -quarter; k < 0; ++k) ring(0, pi / 2 * k / quarter);
  const int steps = arc ? 2 * quarter : piece.kind == Piece::Kind::segment ? 1 : 0;
  for (int k = 0; k < steps; ++k) ring(1.0 * k / steps, 0);
  for (int k = 0; k <= quarter; ++k) ring(1, pi / 2 * k / quarter);
  return points;
}

} // namespace

std::string obj_mesh(const Shape &shape)
{
  std::ostringstream vertices;
  std::ostringstream faces;
  vertices.imbue(std::locale::classic());
  faces.imbue(std::locale::classic());
  int first = 1;
  const auto add_vertex = [&](const Vec3 &p) {
    vertices << "v " << p.x() << ' ' << p.y() << ' ' << p.z() << '\n';
  };
  if (shape.type() == Shape::Type::mesh) {
    const Polyhedron *mesh = shape.polyhedron();
    vertices.precision(std::numeric_limits<double>::digits10);
    for (const Vec3 &p : mesh->surface().vertices) add_vertex(p);
    for (const auto &[a, b, c] : mesh->surface().triangles)
      faces << "f " << a + 1 << ' ' << b + 1 << ' ' << c + 1 << '\n';
  }

  // An ellipsoid is a unit sphere, stretched.
  const std::vector<Piece> sphere{{Piece::Kind::point, 1}};
  const Vec3 stretch = shape.semi_axes().value_or(Vec3::Ones());
  for (const Piece &piece : shape.type() == Shape::Type::ellipsoid ? sphere : shape.pieces()) {
    const std::vector<Vec3> points = ring_points(piece);
    for (const Vec3 &p : points) add_vertex(stretch.cwiseProduct(p));
    for (int k = 0; k < count(points) - around; ++k) {
      const int here = first + k;
      const int next = here + (k % around == around - 1 ? 1 - around : 1);
      faces << "f " << here << ' ' << next << ' ' << next + around << '\n';
      faces << "f " << here << ' ' << next + around << ' ' << here + around << '\n';
    }
    first += count(points);
  }
  return vertices.str() + faces.str();
}

} // namespace multiblob
