#include "multiblob/distance/distance.hpp"

#include "multiblob/distance/shape_pairs.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Where centre curves meet, any direction across both parts them.
Vec3 direction_across(const Vec3 &tangent_a, const Vec3 &tangent_b)
{
  const Vec3 both = tangent_a.cross(tangent_b);
  if (both.squaredNorm() > 0) return both.normalized();
  const Vec3 one = tangent_a.squaredNorm() > 0 ? tangent_a : tangent_b;
  return one.squaredNorm() > 0 ? one.normalized().unitOrthogonal() : Vec3::UnitX();
}

/// Calls `visit(s)` at points half a radius apart along a piece, symmetric about its middle.
template <class Visit> void for_rings(const Piece &piece, const Visit &visit)
{
  const int rings = std::max(1, static_cast<int>(std::ceil(1.99 * piece.length() / piece.radius)));
  for (int k = 0; k < rings; ++k) visit((k + 0.5) / rings);
}

} // namespace

Placement::Placement(const Scene &scene, const Pair &pair)
{
  const Pose &a = scene.bodies[pair.a].pose;
  place(scene, pair, a, pair.with_wall() ? a : scene.bodies[pair.b].pose, 0);
}

Placement::Placement(const Scene &scene, const Pair &pair, const Vector &move, double time)
{
  const auto pose = [&](int i) {
    const Body &body = scene.bodies[i];
    Vec6 own = time * six(move, i);
    if (body.shape->is_round()) own.tail<3>().setZero();
    return moved(body.pose, own);
  };
  place(scene, pair, pose(pair.a), pair.with_wall() ? Pose() : pose(pair.b), time);
}

void Placement::place(const Scene &scene, const Pair &pair, const Pose &a, const Pose &b,
                      double time)
{
  const auto side = [&](int i, const Pose &pose) {
    const Body &body = scene.bodies[i];
    return PlacedShape{body.shape.get(), body.scale,
                       body.scale * pose.orientation.toRotationMatrix(), Vec3::Zero(),
                       (1 - time) * body.swell};
  };
  a_ = side(pair.a, a);
  if (pair.with_wall()) {
    upside_down_ = pair.b == Pair::lid;
    if (upside_down_) a_.frame.bottomRows<2>() *= -1;
    b_.offset.z() = upside_down_ ? a.position.z() - scene.space.lid.value_or(0)
                                 : scene.space.wall.value_or(0) - a.position.z();
    return;
  }
  b_ = side(pair.b, b);
  b_.offset = b.position - a.position;
  if (pair.shifted()) {
    const Vec3 shift = scene.space.cell * pair.cells();
    b_.offset += shift + time * (scene.space.strain * shift);
  }
}

Witness Placement::witness(const Piece &a, const Piece &b, int piece_a, int piece_b, double s,
                           double t) const
{
  const Vec3 p = a.at(s);
  if (b_.shape == nullptr)
    return upright(
        {p.z() - b_.offset.z() - a.radius, Vec3::UnitZ(), p, Vec3::Zero(), piece_a, 0, s, 0});
  const Vec3 q = b.at(t);
  const double distance = (p - q).norm();
  const double radii = a.radius + b.radius;
  const Vec3 normal = distance > 1e-10 * radii ? Vec3((p - q) / distance)
                                               : direction_across(a.tangent(s), b.tangent(t));
  return {distance - radii, normal, p, q - b_.offset, piece_a, piece_b, s, t};
}

/// Calls `visit(piece_a, piece_b)` for the pieces whose balls come within `cutoff`, which `visit`
/// may lower.
template <class Visit>
void Placement::visit_pieces(int ball_a, int ball_b, const double &cutoff, const Visit &visit) const
{
  const Shape::Ball &a = a_.shape->tree()[ball_a];
  const bool wall = b_.shape == nullptr;
  const Shape::Ball &b = wall ? a : b_.shape->tree()[ball_b];
  const Vec3 apart = a_.frame * a.centre - b_.offset;
  const double radius_a = a_.scale * a.radius;
  const double radius_b = wall ? 0 : b_.scale * b.radius;
  const Vec3 between = wall ? Vec3::UnitZ() : Vec3(apart - b_.frame * b.centre);
  const double distance = wall ? apart.z() : between.norm();
  if (distance - (1 + 1e-12) * (radius_a + radius_b) > cutoff) return;

  const bool split_b = !wall && b.piece < 0 && (a.piece >= 0 || radius_b > radius_a);
  // The nearer child goes first, for it is the likelier to lower the cutoff.
  const auto children = [](const PlacedShape &side, const Shape::Ball &ball, const Vec3 &away) {
    const std::vector<Shape::Ball> &tree = side.shape->tree();
    const bool left_first =
        away.dot(side.frame * (tree[ball.left].centre - tree[ball.right].centre)) < 0;
    return left_first ? std::array{ball.left, ball.right} : std::array{ball.right, ball.left};
  };
  if (split_b) {
    for (const int child : children(b_, b, -between)) visit_pieces(ball_a, child, cutoff, visit);
  } else if (a.piece < 0) {
    for (const int child : children(a_, a, between)) visit_pieces(child, ball_b, cutoff, visit);
  } else {
    visit(a.piece, wall ? 0 : b.piece);
  }
}

template <class Visit>
void Placement::visit_witnesses(const double &cutoff, const Visit &visit) const
{
  visit_pieces(0, 0, cutoff, [&](int i, int j) {
    const Piece a = a_.piece(i);
    if (b_.shape == nullptr) {
      for (const double s : low_points(a)) {
        const Witness low = witness(a, a, i, 0, s, 0);
        if (low.gap < cutoff) visit(low);
      }
      return;
    }
    const Piece b = b_.piece(j);
    if (least_distance(a, b) - (a.radius + b.radius) > cutoff) return;
    for (const Approach &x : approaches(a, b))
      if (x.distance - (a.radius + b.radius) < cutoff) visit(witness(a, b, i, j, x.s, x.t));
  });
}

Witness Placement::upright(Witness witness) const
{
  if (!upside_down_) return witness;
  witness.normal.tail<2>() *= -1;
  witness.arm_a.tail<2>() *= -1;
  return witness;
}

double Placement::gap(double cutoff) const
{
  if (has_solid()) return std::min(cutoff, closest_of_solids(a_, b_, cutoff).gap);
  visit_witnesses(cutoff, [&](const Witness &w) { cutoff = std::min(cutoff, w.gap); });
  return cutoff;
}

Witness Placement::closest() const
{
  if (has_solid()) return upright(closest_of_solids(a_, b_, infinity));
  Witness best;
  visit_witnesses(best.gap, [&](const Witness &w) { best = w; });
  return best;
}

std::vector<Witness> Placement::witnesses(double cutoff) const
{
  if (has_solid()) {
    std::vector<Witness> found = witnesses_of_solids(a_, b_, cutoff);
    for (Witness &each : found) each = upright(each);
    return found;
  }

  // Pieces that share an end find the same points. Spheres share none.
  const auto joined = [](const Shape *shape) {
    return shape != nullptr && shape->pieces().size() > 1 &&
           shape->pieces()[0].kind != Piece::Kind::point;
  };
  const bool repeats = joined(a_.shape) || joined(b_.shape);
  const double same = 1e-7 * a_.scale * a_.shape->bound();
  std::vector<Witness> found;
  visit_witnesses(cutoff, [&](const Witness &w) {
    if (repeats)
      for (Witness &known : found)
        if ((known.arm_a - w.arm_a).norm() + (known.arm_b - w.arm_b).norm() < same) {
          if (w.gap < known.gap) known = w;
          return;
        }
    found.push_back(w);
  });
  return found;
}

std::vector<Witness> Placement::surface_points(double cutoff) const
{
  if (has_solid()) return witnesses(cutoff);
  std::vector<Witness> found;
  const auto keep = [&](const Witness &w) {
    if (w.gap < cutoff) found.push_back(w);
  };
  visit_pieces(0, 0, cutoff, [&](int i, int j) {
    const Piece a = a_.piece(i);
    if (b_.shape == nullptr)
      return for_rings(a, [&](double s) { keep(witness(a, a, i, 0, s, 0)); });
    const Piece b = b_.piece(j);
    for_rings(a, [&](double s) { keep(witness(a, b, i, j, s, b.nearest(a.at(s)))); });
    for_rings(b, [&](double t) { keep(witness(a, b, i, j, a.nearest(b.at(t)), t)); });
  });
  return found;
}

bool Placement::slides_easily(const Witness &witness) const
{
  if (witness.s <= 0 || witness.s >= 1) return false;
  if (b_.shape == nullptr) return true;
  if (witness.t <= 0 || witness.t >= 1) return false;
  const Vec3 along_a = a_.piece(witness.piece_a).tangent(witness.s).normalized();
  const Vec3 along_b = b_.piece(witness.piece_b).tangent(witness.t).normalized();
  return along_a.cross(along_b).norm() < 0.5;
}

Witness Placement::follow(const Witness &old, double travel) const
{
  if (has_solid()) return upright(follow_on_solids(a_, b_, old, travel));
  const auto inside = [](double along) { return along > 0 && along < 1; };
  const bool wall = b_.shape == nullptr;
  const Piece a = a_.piece(old.piece_a);
  const Piece b = wall ? a : b_.piece(old.piece_b);
  const auto at = [&](double s, double t) { return witness(a, b, old.piece_a, old.piece_b, s, t); };
  const auto pinned = [&] { return at(old.s, wall ? 0 : b.nearest(a.at(old.s))); };
  if (!inside(old.s)) return pinned();
  if (!wall && !inside(old.t)) return at(a.nearest(b.at(old.t)), old.t);

  // A tilt of play / size slides the closest point by that times the radii, over sin^2 of the angle
  // between the pieces. Beyond a quarter of the size, a force at that point would rock the body.
  const double size =
      std::min(a_.scale * a_.shape->bound(), wall ? infinity : b_.scale * b_.shape->bound());
  const double least_sine2 = 4 * travel * (a.radius + b.radius) / (size * size);
  if (wall) {
    const auto lowest = low_points(a);
    const bool steep = a.u.z() * a.u.z() + a.v.z() * a.v.z() > least_sine2 * a.u.squaredNorm();
    return lowest.size() == 3 && steep ? at(*(lowest.end() - 1), 0) : pinned();
  }
  const Vec3 across = a.tangent(old.s).normalized().cross(b.tangent(old.t).normalized());
  if (across.squaredNorm() < std::min(least_sine2, 0.25)) return pinned();
  const Approaches found = approaches(a, b);
  const auto rank = [&](const Approach &x) {
    const bool crossing = inside(x.s) && inside(x.t);
    return std::pair(!crossing, crossing ? std::hypot(x.s - old.s, x.t - old.t) : x.distance);
  };
  const Approach &best = *std::min_element(
      found.begin(), found.end(), [&](const auto &p, const auto &q) { return rank(p) < rank(q); });
  return at(best.s, best.t);
}

Witness Placement::from_a(int piece_a, double s, int piece_b) const
{
  const Piece a = a_.piece(piece_a);
  if (b_.shape == nullptr) return witness(a, a, piece_a, 0, s, 0);
  const Piece b = b_.piece(piece_b);
  return witness(a, b, piece_a, piece_b, s, b.nearest(a.at(s)));
}

} // namespace multiblob
