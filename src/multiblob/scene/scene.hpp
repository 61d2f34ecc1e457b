#pragma once

#include "multiblob/core/short_list.hpp"
#include "multiblob/core/space.hpp"
#include "multiblob/ranks/communicator.hpp"
#include "multiblob/shapes/pose.hpp"
#include "multiblob/shapes/shape.hpp"

#include <bitset>
#include <cstdint>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

namespace multiblob {

struct Body {
  std::int64_t id = 0; ///< the user's name for it: keys messages, noise and warm starts
  std::shared_ptr<const Shape> shape;
  Pose pose;
  double scale = 1;  ///< multiplies every length of the shape
  bool solid = true; ///< false leaves the body out of gaps and contact

  /// For a body that grows to its size during the coming step: how much thinner it is at the start.
  double swell = 0;

  /// The prescribed components of its motion, which no force changes: a Vec6 in the lab frame.
  std::bitset<6> held = {};

  /// What its surface is made of, for `FrictionTable`. A union of spheres may give each its own.
  int material = 0;
  std::shared_ptr<const std::vector<int>> piece_materials = nullptr;

  int material_of(int piece) const
  {
    const bool own = piece_materials && piece >= 0 && piece < count(*piece_materials);
    return own ? (*piece_materials)[piece] : material;
  }

  /// A copy of a motion or a load, with the held components set to zero.
  Vec6 free_part(Vec6 whole) const
  {
    for (int k = 0; held.any() && k < 6; ++k)
      if (held[k]) whole[k] = 0;
    return whole;
  }

  /// Whether no force can move the body's surface, and whether none can change its height.
  bool immovable() const { return holds(shape->is_round() ? 0b000'111 : 0b111'111); }
  bool height_held() const { return holds(shape->is_round() ? 0b000'100 : 0b011'100); }
  bool holds(const std::bitset<6> &components) const { return (held & components) == components; }

  double bound() const { return scale * shape->bound(); }
  double thinnest() const { return scale * shape->thinnest(); }

  /// A bound on how far the rotation vector `turn`, in the lab frame, moves the centre curve.
  double swing(const Vec3 &turn) const
  {
    return shape->is_round() ? 0 : scale * shape->swing(pose.orientation.conjugate() * turn);
  }
};

/// A side of a pair is a body's index, or a boundary's identifier such as `Pair::wall`, for which
/// `Scene::body` gives a body too. A boundary never moves, and so has no entries in a body vector.
inline bool is_body(int side)
{
  return side >= 0;
}

/// A side's part of a body vector of velocities or moves, which is zero for a boundary.
inline Vec6 motion_of(const Vector &motion, int side)
{
  return is_body(side) ? Vec6(six(motion, side)) : Vec6(Vec6::Zero());
}

/// Adds to a side's part of a body vector. A boundary absorbs its load.
inline void add_load(Vector &loads, int side, const Vec6 &load)
{
  if (is_body(side)) six(loads, side) += load;
}

/// Body `a` and a periodic image of body `b`, with `a <= b`; or body `a` and the boundary `b`.
struct Pair {
  static constexpr int wall = -1;
  static constexpr int lid = -2;

  int a = 0;
  int b = 0;
  std::array<int, 3> image{}; ///< the whole cells by which `b` is shifted

  bool with_wall() const { return !is_body(b); }   ///< or with any other boundary
  int boundary_number() const { return wall - b; } ///< 0 for the wall, and 1 for the lid

  /// Calls `visit(index)` for each side that is a body.
  template <class Visit> void for_bodies(const Visit &visit) const
  {
    visit(a);
    if (is_body(b)) visit(b);
  }
  template <class Test> bool any_body(const Test &test) const
  {
    return test(a) || (is_body(b) && test(b));
  }

  bool shifted() const { return (image[0] | image[1] | image[2]) != 0; }
  Vec3 cells() const { return Eigen::Vector3i(image[0], image[1], image[2]).cast<double>(); }
  bool operator<(const Pair &p) const
  {
    return std::tie(a, b, image) < std::tie(p.a, p.b, p.image);
  }
  bool operator==(const Pair &p) const
  {
    return std::tie(a, b, image[0], image[1], image[2]) ==
           std::tie(p.a, p.b, p.image[0], p.image[1], p.image[2]);
  }
};

/// A row of the table of boundaries, which is in scene.cpp and in the order of their identifiers.
struct BoundaryRow {
  Body body;
  std::optional<double> Space::*height;
  const char *name;
  const char *outside; ///< where a body is that has left the fluid through it
};
std::array<BoundaryRow, 2> make_boundary_rows();
inline const std::array<BoundaryRow, 2> boundary_rows = make_boundary_rows();

class Halo;
class JointSet;

/// The bodies at the start of a step, and the space that they are in.
struct Scene {
  std::vector<Body> bodies;
  Space space;
  std::string singular = "body"; ///< what messages call a body
  std::string plural = "bodies";

  /// Null unless the bodies are distributed over ranks. Then the last bodies are ghosts, and no
  /// absent body has a bounding sphere within twice the margin of an owned one's. See halo.hpp.
  std::shared_ptr<const Halo> halo = nullptr;
  int ghosts = 0;
  double margin = infinity;

  /// A host may number two kinds of body independently. The second kind's IDs are then its numbers
  /// plus this offset, which a double still holds exactly, and messages call it by another name.
  static constexpr std::int64_t second_kind = std::int64_t{1} << 52;
  std::string second_singular = "body";
  static std::int64_t number_of(std::int64_t id)
  {
    return id > second_kind ? id - second_kind : id;
  }
  std::string name_of_id(std::int64_t id) const;

  std::shared_ptr<const JointSet> joints = nullptr; ///< null if there are none

  int size() const { return count(bodies); }
  int owned() const { return size() - ghosts; }
  std::vector<std::int64_t> own_ids() const;
  const Communicator &ranks() const; ///< the ranks over which the bodies are distributed

  /// Whether this rank is responsible for a pair. Exactly one rank is.
  bool owns(const Pair &pair) const
  {
    return pair.b < owned() ? pair.a < owned()
                            : pair.a < owned() && bodies[pair.a].id < bodies[pair.b].id;
  }

  /// The body on either side of a pair. A boundary is a fully held body whose ID is its identifier.
  /// All scenes share that object, so its position must be read from `pose`.
  const Body &body(int side) const { return is_body(side) ? bodies[side] : row(side).body; }
  Pose pose(int side) const
  {
    if (is_body(side)) return bodies[side].pose;
    return {{0, 0, (space.*row(side).height).value_or(0)}, body(side).pose.orientation};
  }
  static const BoundaryRow &row(int boundary) { return boundary_rows[Pair::wall - boundary]; }

  /// The pairs of a body with each boundary of the space. A ghost has none.
  ShortList<Pair, 2> wall_pairs(int body) const
  {
    ShortList<Pair, 2> pairs;
    for (int k = 0; k < space.walls() && body < owned(); ++k)
      pairs.push_back({body, Pair::wall - k});
    return pairs;
  }

  /// The distance from a pair's boundary to its body's reference point, raised along z by `rise`.
  double height(const Pair &pair, double rise = 0) const
  {
    const double z = bodies[pair.a].pose.position.z() + rise;
    return pair.b == Pair::lid ? space.lid.value_or(0) - z : z - space.wall.value_or(0);
  }

  /// The index of the body with this ID, or -1. The own bodies must be in order of ID.
  int index_of(std::int64_t id) const;

  /// The pair with these IDs, at its nearest periodic image, if the scene has both in this order.
  std::optional<Pair> find_pair(std::int64_t id_a, std::int64_t id_b) const;

  /// The image of a pair of bodies for which their separation plus `offset` is least.
  Pair nearest_image(Pair pair, const Vec3 &offset = Vec3::Zero()) const;

  /// Whether both sides are spheres about their reference points, which have fast paths.
  bool both_round(const Pair &pair) const
  {
    return is_body(pair.b) && bodies[pair.a].shape->is_round() && bodies[pair.b].shape->is_round();
  }

  /// The smaller of the two sides' thinnest radii: the scale on which an overlap is deep.
  double thinnest(const Pair &pair) const
  {
    return std::min(bodies[pair.a].thinnest(), body(pair.b).thinnest());
  }

  /// Whether no force can change the pair's gap. Such a pair has no contact, and may overlap.
  bool prescribed(const Pair &pair) const
  {
    const Body &a = bodies[pair.a];
    return a.held.any() &&
           (pair.with_wall() ? a.height_held() : a.immovable() && bodies[pair.b].immovable());
  }

  /// Whether a joint other than a link joins the pair. Such a pair has no contact and no
  /// lubrication, and may overlap.
  bool joined(const Pair &pair) const { return joints && is_body(pair.b) && has_joint(pair); }
  bool has_joint(const Pair &pair) const; ///< the same, for two bodies of a scene with joints

  bool any_held() const;

  /// A body vector, with zero for the held components.
  Vector free_part(Vector whole) const;

  /// By how much the pair's swelling closes its gap during the step.
  double swell(const Pair &pair) const { return bodies[pair.a].swell + body(pair.b).swell; }

  /// From the reference point of the pair's second body, or of its image, to the first's.
  Vec3 separation(const Pair &pair) const
  {
    const Vec3 direct = bodies[pair.a].pose.position - bodies[pair.b].pose.position;
    return pair.shifted() ? Vec3(direct - space.cell * pair.cells()) : direct;
  }

  /// How far the box's strain carries the pair's image during the step.
  Vec3 drift(const Pair &pair) const
  {
    return pair.shifted() ? Vec3(space.strain * (space.cell * pair.cells())) : Vec3::Zero();
  }

  /// A bound on how much the pair's gap changes by the translations in `move` and by the strain.
  double relative_shift(const Pair &pair, const Vector &move) const
  {
    if (pair.with_wall()) return std::abs(six(move, pair.a).z());
    const Vec3 shift = six(move, pair.a).head<3>() - six(move, pair.b).head<3>();
    return pair.shifted() ? (shift - drift(pair)).norm() : shift.norm();
  }

  /// The magnitude of the coordinates, to which the rounding error of a gap is proportional.
  double extent() const;
  std::string name(int body) const;         ///< "body 17", "the wall", "the lid"
  std::string name(const Pair &pair) const; ///< "bodies 17 and 204", "body 17 and the wall"

  /// The scene at the end of a step in which the bodies make `move`.
  Scene after(const Vector &move) const;

  /// Collective. The norm of a motion, with each rotation weighted by its body's bounding radius.
  double norm(const Vector &motion) const;

  /// Bounds on how far a move carries any surface: on all ranks (collective), and on this one.
  double largest(const Vector &move) const { return ranks().greatest(largest_here(move)); }
  double largest_here(const Vector &move) const;
};

/// "beneath the wall at z = 0", for a boundary's identifier.
std::string describe_outside(const Space &space, int wall);

} // namespace multiblob
