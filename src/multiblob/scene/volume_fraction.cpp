#include "multiblob/scene/volume_fraction.hpp"

#include "multiblob/meshes/polyhedron.hpp"

#include <cmath>
#include <map>

namespace multiblob {

namespace {

double ball_volume(double radius)
{
  return 4 * pi / 3 * std::pow(radius, 3);
}

/// By the divergence theorem, as a third of the integral of x . n over the exposed surface.
double union_volume(const std::vector<Piece> &balls)
{
  constexpr int points = 4000; // on a Fibonacci spiral
  const double golden_angle = pi * (3 - std::sqrt(5.0));
  double volume = 0;
  std::vector<const Piece *> near;
  for (const Piece &ball : balls) {
    near.clear();
    bool repeated = false;
    for (const Piece &other : balls) {
      const double distance = (other.origin - ball.origin).norm();
      if (distance == 0 && other.radius == ball.radius)
        repeated = repeated || &other < &ball;
      else if (distance < other.radius + ball.radius)
        near.push_back(&other);
    }
    if (repeated) continue;
    volume += ball_volume(ball.radius);
    for (int k = 0; k < points && !near.empty(); ++k) {
      const double z = 1 - (2 * k + 1.0) / points;
      const double ring = std::sqrt(1 - z * z);
      const Vec3 normal(ring * std::cos(golden_angle * k), ring * std::sin(golden_angle * k), z);
      const Vec3 point = ball.origin + ball.radius * normal;
      const auto covers = [&](const Piece *other) {
        return (point - other->origin).squaredNorm() < other->radius * other->radius;
      };
      if (std::any_of(near.begin(), near.end(), covers))
        volume -= point.dot(normal) * 4 * pi * ball.radius * ball.radius / (3 * points);
    }
  }
  return volume;
}

} // namespace

double volume_of(const Shape &shape)
{
  if (const auto &axes = shape.semi_axes()) return 4 * pi / 3 * axes->prod();
  if (const Polyhedron *mesh = shape.polyhedron(); mesh != nullptr) return mesh->volume();
  const std::vector<Piece> &pieces = shape.pieces();
  if (pieces[0].kind == Piece::Kind::point) return union_volume(pieces);
  double volume = ball_volume(pieces[0].radius); // the two caps of a tube
  for (const Piece &piece : pieces) volume += pi * piece.radius * piece.radius * piece.length();
  return volume;
}

std::optional<double> volume_fraction(const Scene &scene)
{
  const Space &space = scene.space;
  const bool slit = space.is_layer() && space.lid;
  if (!slit && !space.all_periodic()) return std::nullopt;
  std::map<const Shape *, double> volumes;
  double sum = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    const Body &body = scene.bodies[i];
    const auto [known, is_new] = volumes.emplace(body.shape.get(), 0);
    if (is_new) known->second = volume_of(*body.shape);
    sum += known->second * std::pow(body.scale, 3);
  }
  const double cell = slit ? space.cell.col(0).cross(space.cell.col(1)).norm() *
                                 (space.lid.value_or(0) - space.wall.value_or(0))
                           : std::abs(space.cell.determinant());
  return scene.ranks().total(sum) / cell;
}

} // namespace multiblob
