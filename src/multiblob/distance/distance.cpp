#include "multiblob/distance/distance.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/distance/shape_pairs.hpp"

namespace multiblob {

namespace {

/// The table of pairs of shapes, indexed by their types. Only the upper triangle is used, and two
/// boundaries never form a pair.
// clang-format off
constexpr std::array<std::array<const PairQueries *, 4>, 4> pair_table{{
  // curve      ellipsoid         mesh             half-space
  {&two_curves, &curve_ellipsoid, &curve_mesh,     &curve_plane},     // curve
  {nullptr,     &two_ellipsoids,  &ellipsoid_mesh, &ellipsoid_plane}, // ellipsoid
  {nullptr,     nullptr,          &two_meshes,     &mesh_plane},      // mesh
  {nullptr,     nullptr,          nullptr,         nullptr}}};        // half-space
// clang-format on

/// The two sides of a placement in the order of the table, with their entry in it.
struct OrderedPair {
  OrderedPair(const PlacedShape &a, const PlacedShape &b)
      : swapped(b.shape->type() < a.shape->type()), first(swapped ? b : a), second(swapped ? a : b),
        queries(pair_table[index(first)][index(second)]), swell(swell_of(first) + swell_of(second))
  {
    MULTIBLOB_ASSERT(queries != nullptr);
  }

  static int index(const PlacedShape &side) { return static_cast<int>(side.shape->type()); }
  static double swell_of(const PlacedShape &side)
  {
    return side.shape->type() == Shape::Type::curve ? 0 : side.thinner;
  }

  Witness reordered(const Witness &w) const
  {
    return swapped ? Witness{w.gap, -w.normal, w.arm_b, w.arm_a, w.piece_b, w.piece_a, w.t, w.s}
                   : w;
  }

  /// Converts witnesses from the conventions of `ShapePair` to those of `Placement`.
  Witness converted(Witness w) const
  {
    w.gap += swell;
    w.arm_a -= first.offset;
    w.arm_b -= second.offset;
    return reordered(w);
  }
  std::vector<Witness> converted(std::vector<Witness> all) const
  {
    for (Witness &each : all) each = converted(each);
    return all;
  }

  bool swapped;
  const PlacedShape &first;
  const PlacedShape &second;
  const PairQueries *queries;
  double swell; ///< the remaining swelling of the sides that have no radius to include it in
};

} // namespace

Placement::Placement(const Scene &scene, const Pair &pair)
{
  place(scene, pair, scene.bodies[pair.a].pose, scene.pose(pair.b), 0);
}

Placement::Placement(const Scene &scene, const Pair &pair, const Vector &move, double time)
{
  MULTIBLOB_ASSERT(move.size() > 6 * Index{std::max(pair.a, pair.b)});
  const auto pose = [&](int side) {
    if (!is_body(side)) return scene.pose(side);
    Vec6 own = time * six(move, side);
    if (scene.bodies[side].shape->is_round()) own.tail<3>().setZero();
    return moved(scene.bodies[side].pose, own);
  };
  place(scene, pair, pose(pair.a), pose(pair.b), time);
}

void Placement::place(const Scene &scene, const Pair &pair, const Pose &a, const Pose &b,
                      double time)
{
  const auto place_side = [&](PlacedShape &side, const Body &body, const Quat &orientation) {
    side.shape = body.shape.get();
    side.scale = body.scale;
    side.thinner = (1 - time) * body.swell;
    if (!body.shape->is_round()) side.frame = orientation.toRotationMatrix();
    side.frame *= body.scale;
  };
  place_side(a_, scene.bodies[pair.a], a.orientation);
  place_side(b_, scene.body(pair.b), b.orientation);
  b_.offset = b.position - a.position;
  if (pair.shifted()) {
    const Vec3 shift = scene.space.cell * pair.cells();
    b_.offset += shift + time * (scene.space.strain * shift);
  }
}

double Placement::gap(double cutoff) const
{
  const OrderedPair pair(a_, b_);
  const double gap = pair.queries->gap(pair.first, pair.second, cutoff - pair.swell);
  return gap < cutoff - pair.swell ? std::min(cutoff, gap + pair.swell) : cutoff;
}

Witness Placement::closest() const
{
  const OrderedPair pair(a_, b_);
  const Witness found = pair.queries->closest(pair.first, pair.second, infinity);
  return found.gap < infinity ? pair.converted(found) : Witness();
}

std::vector<Witness> Placement::witnesses(double cutoff) const
{
  const OrderedPair pair(a_, b_);
  return pair.converted(pair.queries->witnesses(pair.first, pair.second, cutoff - pair.swell));
}

std::vector<Witness> Placement::surface_points(double cutoff) const
{
  const OrderedPair pair(a_, b_);
  return pair.converted(pair.queries->surface_points(pair.first, pair.second, cutoff - pair.swell));
}

Witness Placement::follow(const Witness &old, double travel) const
{
  const OrderedPair pair(a_, b_);
  return pair.converted(pair.queries->follow(pair.first, pair.second, pair.reordered(old), travel));
}

} // namespace multiblob
