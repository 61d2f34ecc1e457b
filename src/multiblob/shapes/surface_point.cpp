#include "multiblob/shapes/surface_point.hpp"

#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

namespace {

/// The nearest point is a_i^2 p_i / (a_i^2 + t), for the t at which that is on the surface.
/// Newton's method for the inverse of its scaled length converges from below.
SurfacePoint nearest_on_ellipsoid(const Eigen::Array3d &axes, Eigen::Array3d p)
{
  constexpr int most_steps = 40;
  constexpr double off_planes = 1e-7; // of the least semi-axis: in them the root may be at a pole
  constexpr double converged = 1e-7;  // one more step then reaches rounding
  const double least = off_planes * axes.minCoeff();
  if ((p / axes).square().sum() < 1) p = (p.abs() < least).select(least, p);
  const Eigen::Array3d squares = axes.square();
  double t = (axes * p.abs() - squares).maxCoeff();
  for (int step = 0; step < most_steps; ++step) {
    const Eigen::Array3d inverses = (squares + t).inverse();
    const Eigen::Array3d terms = (axes * p * inverses).square();
    const double excess = std::sqrt(terms.sum()) - 1;
    t += excess * terms.sum() / (terms * inverses).sum();
    if (excess < converged) break;
  }
  const Vec3 gradient = p / (squares + t);
  const double length = gradient.norm();
  return {squares * gradient.array(), gradient / length, t * length, 0};
}

void search_pieces(const Shape &shape, int node, const Vec3 &p, SurfacePoint &best)
{
  const std::vector<Shape::Ball> &tree = shape.tree();
  const Shape::Ball &ball = tree[node];
  if (ball.piece >= 0) {
    const Piece &piece = shape.pieces()[ball.piece];
    const Vec3 centre = piece.at(piece.nearest(p));
    const double apart = (p - centre).norm();
    const Vec3 normal = apart > 0 ? Vec3((p - centre) / apart) : Vec3::UnitZ();
    if (apart - piece.radius < best.distance)
      best = {centre + piece.radius * normal, normal, apart - piece.radius, ball.piece};
    return;
  }
  const auto bounded = [&](int k) {
    return std::pair((p - tree[k].centre).norm() - tree[k].radius, k);
  };
  const auto [near, far] = std::minmax({bounded(ball.left), bounded(ball.right)});
  for (const auto &[bound, child] : {near, far})
    if (bound < best.distance) search_pieces(shape, child, p, best);
}

SurfacePoint nearest_on_mesh(const Polyhedron &mesh, const Vec3 &p, int guess)
{
  constexpr double on_surface = 1e-9; // of `thinnest`: no direction follows from a smaller distance
  // Outside a convex solid, a local minimum of the distance is the only one.
  const bool descends = guess >= 0 && mesh.is_convex();
  MeshPoint found = descends ? mesh.nearest_from(guess, p) : mesh.nearest(p, guess);
  double distance = mesh.signed_distance(p, found);
  if (descends && distance < -on_surface * mesh.thinnest()) {
    found = mesh.nearest(p, found.triangle);
    distance = mesh.signed_distance(p, found);
  }
  const bool apart = found.distance > on_surface * mesh.thinnest();
  return {found.point, apart ? Vec3((p - found.point) / distance) : mesh.outwards(found), distance,
          found.triangle};
}

} // namespace

SurfacePoint nearest_surface_point(const Shape &shape, const Vec3 &p, int guess)
{
  SurfacePoint best;
  switch (shape.type()) {
  case Shape::Type::curve: search_pieces(shape, 0, p, best); return best;
  case Shape::Type::ellipsoid:
    return nearest_on_ellipsoid(shape.semi_axes().value_or(Vec3::Ones()), p);
  case Shape::Type::mesh: return nearest_on_mesh(*shape.polyhedron(), p, guess);
  case Shape::Type::half_space: break;
  }
  return {{p.x(), p.y(), 0}, Vec3::UnitZ(), p.z(), 0};
}

SurfacePoint onto_surface(const Shape &shape, const Vec3 &p, int guess)
{
  if (const std::optional<Vec3> &axes = shape.semi_axes()) {
    // Along the ray from the centre, a point near a thin rim does not fall to one side of it.
    const Vec3 unit = p.cwiseQuotient(*axes).normalized();
    return {axes->cwiseProduct(unit), unit.cwiseQuotient(*axes).normalized(), 0, 0};
  }
  SurfacePoint found = nearest_surface_point(shape, p, guess);
  // At a seam between spheres, the point is pushed out of each in turn.
  constexpr int most_pushes = 6;
  for (int k = 0; k < most_pushes && shape.pieces().size() > 1 && found.distance < 0; ++k)
    found = nearest_surface_point(shape, found.point);
  return found;
}

SurfacePoint middle_on_surface(const Shape &shape, const Vec3 &from, const Vec3 &to, int guess)
{
  const Vec3 straight = (from + to) / 2;
  SurfacePoint middle = onto_surface(shape, straight, guess);
  if (!shape.semi_axes() && 5 * (middle.point - straight).norm() > 2 * (to - from).norm())
    middle.point = straight;
  return middle;
}

Vec3 centroid_of(const Shape &shape)
{
  if (const Polyhedron *mesh = shape.polyhedron()) return mesh->centroid();
  Vec3 sum = Vec3::Zero();
  double weights = 0;
  for (const Piece &piece : shape.pieces()) {
    const double weight = std::pow(piece.radius / shape.thinnest(), 3);
    sum += weight * piece.origin;
    weights += weight;
  }
  return weights > 0 ? Vec3(sum / weights) : sum;
}

double half_width(const Shape &shape)
{
  const auto middle = [](const Vec3 &v) { return v.sum() - v.minCoeff() - v.maxCoeff(); };
  if (const std::optional<Vec3> &axes = shape.semi_axes()) return middle(*axes);
  if (const Polyhedron *mesh = shape.polyhedron()) return middle(mesh->tree().root().half);
  double widest = shape.thinnest();
  for (const Piece &piece : shape.pieces()) widest = std::max(widest, piece.radius);
  return widest;
}

} // namespace multiblob
