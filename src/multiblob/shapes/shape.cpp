#include "multiblob/shapes/shape.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/meshes/polyhedron.hpp"

#include <cmath>

namespace multiblob {

namespace {

void check_radius(double radius)
{
  if (!(radius > 0 && std::isfinite(radius)))
    throw Error("the radius must be positive, not ", radius);
}

/// Half the length of a rod's centre line.
double half_axis(double length, double radius)
{
  check_radius(radius);
  if (!(length >= 2 * radius && std::isfinite(length)))
    throw Error("the length ", length, " is from tip to tip, so it must be at least twice the ",
                "radius ", radius);
  return length / 2 - radius;
}

/// The centre and the radius of a ball that contains a piece's centre curve.
std::pair<Vec3, double> enclose(const Piece &piece)
{
  const Vec3 chord = piece.at(1) - piece.at(0);
  return {piece.at(0) + chord / 2, chord.norm() / 2};
}

/// A segment between two far points, with a radius that encloses all. `radius(k)` is a point's own.
template <class Radius>
Piece enclosing_segment(const std::vector<Vec3> &points, const Radius &radius)
{
  const auto farthest_from = [&](const Vec3 &from) {
    return *std::max_element(points.begin(), points.end(), [&](const Vec3 &p, const Vec3 &q) {
      return (p - from).squaredNorm() < (q - from).squaredNorm();
    });
  };
  const Vec3 start = farthest_from(points[0]);
  const Vec3 along = farthest_from(start) - start;
  Piece segment{along.isZero(0) ? Piece::Kind::point : Piece::Kind::segment, 0, start, along};
  for (int k = 0; k < count(points); ++k)
    segment.radius = std::max(
        segment.radius, (points[k] - segment.at(segment.nearest(points[k]))).norm() + radius(k));
  return segment;
}

std::vector<Piece> envelope_of(std::vector<Piece> pieces)
{
  std::vector<Vec3> centres;
  for (Piece &piece : pieces) {
    if (piece.kind == Piece::Kind::point) centres.push_back(piece.origin);
    if (piece.kind != Piece::Kind::arc) continue;
    const auto [centre, extent] = enclose(piece);
    piece = {Piece::Kind::point, extent + piece.radius, centre};
  }
  if (centres.size() < pieces.size()) return pieces; // a rod or a boomerang
  return {enclosing_segment(centres, [&](int k) { return pieces[k].radius; })};
}

bool are_separate_spheres(const std::vector<Piece> &pieces)
{
  constexpr double slight_overlap = 0.02; // as between beads whose bond is a little short
  for (auto p = pieces.begin(); p != pieces.end(); ++p) {
    const auto overlaps = [&](const Piece &q) {
      return (p->origin - q.origin).norm() <
             p->radius + q.radius - slight_overlap * std::min(p->radius, q.radius);
    };
    if (p->kind != Piece::Kind::point || std::any_of(pieces.begin(), p, overlaps)) return false;
  }
  return true;
}

} // namespace

double boomerang_centre(double length, double radius)
{
  // The volumes of a leg, a cap and the bend, and their moments, are over pi and in radii.
  const double leg = half_axis(length, radius) / radius;
  const double cap = 2.0 / 3;
  const double volume = 2 * leg + 2 * cap + pi / 2;
  const double moment = leg * (leg / 2 - 1) + cap * (leg + 3.0 / 8 - 1) - 5.0 / 4;
  return radius * moment / volume;
}

Shape Shape::sphere(double radius)
{
  check_radius(radius);
  return Shape({{Piece::Kind::point, radius}});
}

Shape Shape::rod_along(int axis, double length, double radius)
{
  const double half = half_axis(length, radius);
  if (half == 0) return sphere(radius);
  return Shape(
      {{Piece::Kind::segment, radius, -half * Vec3::Unit(axis), 2 * half * Vec3::Unit(axis)}});
}

Shape Shape::boomerang(double length, double radius)
{
  const double leg = half_axis(length, radius);
  const Vec3 corner = -boomerang_centre(length, radius) * Vec3(1, 1, 0);
  const Vec3 down(0, -radius, 0);
  const Vec3 left(-radius, 0, 0);
  std::vector<Piece> pieces{{Piece::Kind::arc, radius, corner, down, left}};
  if (leg > 0) {
    pieces.push_back({Piece::Kind::segment, radius, corner + down, Vec3(leg, 0, 0)});
    pieces.push_back({Piece::Kind::segment, radius, corner + left, Vec3(0, leg, 0)});
  }
  return Shape(std::move(pieces));
}

Shape Shape::union_of_spheres(const Points &centres, const Vector &radii)
{
  if (centres.cols() == 0) throw Error("a body needs at least one blob");
  std::vector<Piece> pieces;
  for (Index k = 0; k < centres.cols(); ++k) {
    check_radius(radii[k]);
    pieces.push_back({Piece::Kind::point, radii[k], centres.col(k)});
  }
  return Shape(std::move(pieces));
}

Shape Shape::ellipsoid(const Vec3 &semi_axes)
{
  if (!(semi_axes.minCoeff() > 0 && semi_axes.allFinite()))
    throw Error("the semi-axes must be positive, not ", semi_axes.transpose());
  if (semi_axes.minCoeff() == semi_axes.maxCoeff()) return sphere(semi_axes.x());
  Shape shape(Type::ellipsoid);
  shape.semi_axes_ = semi_axes;
  shape.bound_ = semi_axes.maxCoeff();
  shape.thinnest_ = semi_axes.minCoeff();
  for (int d = 0; d < 3; ++d)
    for (const double side : {-1, 1}) shape.tips_.emplace_back(side * semi_axes[d] * Vec3::Unit(d));
  Index longest = 0;
  semi_axes.maxCoeff(&longest);
  const double middle = std::max(semi_axes[(longest + 1) % 3], semi_axes[(longest + 2) % 3]);
  const Vec3 half = (shape.bound_ - middle) * Vec3::Unit(longest);
  shape.set_envelope({{Piece::Kind::segment, middle, -half, 2 * half}});
  return shape;
}

Shape Shape::mesh(TriangleSoup soup, double scale)
{
  if (!(scale > 0 && std::isfinite(scale))) throw Error("the scale must be positive, not ", scale);
  return of_polyhedron(Polyhedron::of(std::move(soup), scale));
}

Shape Shape::centred_mesh(TriangleSoup soup, double scale)
{
  const Shape given = mesh(std::move(soup), scale);
  ClosedSurface surface = given.polyhedron()->surface();
  for (Vec3 &vertex : surface.vertices) vertex -= given.polyhedron()->centroid();
  return of_polyhedron(std::make_shared<const Polyhedron>(std::move(surface)));
}

Shape Shape::of_polyhedron(std::shared_ptr<const Polyhedron> polyhedron)
{
  Shape shape(Type::mesh);
  shape.polyhedron_ = std::move(polyhedron);
  const std::vector<Triangle> &triangles = shape.polyhedron_->triangles();
  shape.tips_.assign(6, triangles[0].corners[0]);
  for (const Triangle &triangle : triangles)
    for (const Vec3 &corner : triangle.corners) {
      shape.bound_ = shape.reach_ = std::max(shape.bound_, corner.norm());
      for (int d = 0; d < 3; ++d) {
        if (corner[d] < shape.tips_[d][d]) shape.tips_[d] = corner;
        if (corner[d] > shape.tips_[3 + d][d]) shape.tips_[3 + d] = corner;
      }
    }
  shape.thinnest_ = shape.polyhedron_->thinnest();
  std::vector<Vec3> corners; // a repair, or the file, may leave vertices that no face uses
  for (const Triangle &triangle : triangles)
    corners.insert(corners.end(), triangle.corners.begin(), triangle.corners.end());
  shape.set_envelope({enclosing_segment(corners, [](int /*k*/) { return 0.0; })});
  return shape;
}

Shape Shape::half_space()
{
  Shape shape(Type::half_space);
  shape.bound_ = infinity;
  return shape;
}

int Shape::parts() const
{
  return type_ == Type::mesh ? 3 * count(polyhedron_->triangles()) : std::max(1, count(pieces_));
}

Shape::Shape(std::vector<Piece> pieces) : pieces_(std::move(pieces))
{
  for (const Piece &piece : pieces_) {
    const bool straight = piece.kind == Piece::Kind::segment;
    const Vec3 cap = straight ? Vec3(piece.radius * piece.u.normalized()) : Vec3::Zero();
    tips_.emplace_back(piece.at(0) - cap);
    if (piece.kind != Piece::Kind::point) tips_.emplace_back(piece.at(1) + cap);
    const double reach = piece.kind == Piece::Kind::arc
                             ? piece.origin.norm() + piece.u.norm()
                             : std::max(piece.at(0).norm(), piece.at(1).norm());
    reach_ = std::max(reach_, reach);
    bound_ = std::max(bound_, reach + piece.radius);
    thinnest_ = std::min(thinnest_, piece.radius);
  }
  std::vector<int> order = all_indices(count(pieces_));
  add_ball(order.begin(), order.end());
  round_ = reach_ == 0 && pieces_.size() == 1;
  separate_spheres_ = are_separate_spheres(pieces_);
  set_envelope(envelope_of(pieces_));
}

void Shape::set_envelope(std::vector<Piece> envelope)
{
  // A thicker envelope excludes too few neighbours to pay for its test.
  constexpr double thickest_in_bounds = 0.25;
  const auto thin = [&](const Piece &piece) { return piece.radius < thickest_in_bounds * bound_; };
  if (std::all_of(envelope.begin(), envelope.end(), thin)) envelope_ = std::move(envelope);
}

int Shape::add_ball(std::vector<int>::iterator first, std::vector<int>::iterator last)
{
  Eigen::AlignedBox3d box;
  for (auto k = first; k != last; ++k) box.extend(enclose(pieces_[*k]).first);
  Ball ball{box.center()};
  for (auto k = first; k != last; ++k) {
    const auto [centre, extent] = enclose(pieces_[*k]);
    ball.radius =
        std::max(ball.radius, (centre - ball.centre).norm() + extent + pieces_[*k].radius);
  }
  const int node = count(tree_);
  tree_.push_back(ball);
  if (last - first == 1) {
    ball.piece = *first;
  } else {
    Index axis = 0;
    box.sizes().maxCoeff(&axis);
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, [&](int i, int j) {
      return enclose(pieces_[i]).first[axis] < enclose(pieces_[j]).first[axis];
    });
    ball.left = add_ball(first, middle);
    ball.right = add_ball(middle, last);
  }
  tree_[node] = ball;
  return node;
}

double Shape::swing(const Vec3 &turn) const
{
  if (type_ == Type::half_space) return turn.head<2>().isZero(0) ? 0 : infinity;
  if (type_ == Type::ellipsoid) { // no normal of an ellipse passes its centre by more than a - b
    const Vec3 &a = *semi_axes_;
    const Vec3 differences = Vec3(a.y() - a.z(), a.z() - a.x(), a.x() - a.y()).cwiseAbs();
    return std::min(differences.dot(turn.cwiseAbs()), (bound_ - thinnest_) * turn.norm());
  }
  if (type_ == Type::mesh || pieces_.size() > 1 || pieces_[0].kind == Piece::Kind::arc)
    return reach_ * turn.norm();
  return std::max(turn.cross(pieces_[0].at(0)).norm(), turn.cross(pieces_[0].at(1)).norm());
}

} // namespace multiblob
