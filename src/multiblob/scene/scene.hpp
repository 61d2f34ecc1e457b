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

  /// The components of its motion, in the lab frame and the order of a Vec6, that are prescribed.
  /// No force changes them.
  std::bitset<6> held = {};

  /// A motion or a load, with zero for the held components.
  Vec6 free_part(Vec6 whole) const
  {
    for (int k = 0; held.any() && k < 6; ++k)
      if (held[k]) whole[k] = 0;
    return whole;
  }

  /// Whether no force can move its surface; or none can change that surface's height.
  bool immovable() const { return holds(shape->is_round() ? 0b000'111 : 0b111'111); }
  bool height_held() const { return holds(shape->is_round() ? 0b000'100 : 0b011'100); }
  bool holds(const std::bitset<6> &components) const { return (held & components) == components; }

  double bound() const { return scale * shape->bound(); }
  double thinnest() const { return scale * shape->thinnest(); }

  /// A bound on the path length of the centre curve's points during a turn, given in the lab frame.
  double swing(const Vec3 &turn) const
  {
    return shape->is_round() ? 0 : scale * shape->swing(pose.orientation.conjugate() * turn);
  }
};

/// Body `a` and an image of body `b`, with `a <= b`; or body `a` and a wall.
struct Pair {
  static constexpr int wall = -1;
  static constexpr int lid = -2;

  int a = 0;
  int b = 0;
  std::array<int, 3> image{}; ///< the whole cells by which `b` is shifted

  bool with_wall() const { return b < 0; } ///< or with the lid
  bool shifted() const { return (image[0] | image[1] | image[2]) != 0; }
  Vec3 cells() const { return Eigen::Vector3i(image[0], image[1], image[2]).cast<double>(); }
  bool operator<(const Pair &p) const
  {
    return std::tie(a, b, image) < std::tie(p.a, p.b, p.image);
  }
  bool operator==(const Pair &p) const { return a == p.a && b == p.b && image == p.image; }
};

class Halo;

/// The bodies at the start of a step, and the space that they are in.
struct Scene {
  std::vector<Body> bodies;
  Space space;
  std::string singular = "body"; ///< what messages call a body
  std::string plural = "bodies";

  /// Null unless the bodies are spread over ranks. Then the last of them are ghosts, and no body
  /// that is absent has a bounding sphere within twice the margin of an own one's. See halo.hpp.
  std::shared_ptr<const Halo> halo = nullptr;
  int ghosts = 0;
  double margin = infinity;

  int size() const { return count(bodies); }
  int owned() const { return size() - ghosts; }
  std::vector<std::int64_t> own_ids() const;

  /// Those that the bodies are spread over.
  const Communicator &ranks() const;

  /// Whether a pair is this rank's to judge.
  bool owns(const Pair &pair) const
  {
    return pair.b < owned() ? pair.a < owned()
                            : pair.a < owned() && bodies[pair.a].id < bodies[pair.b].id;
  }

  /// An own body's pair with each wall that there is.
  ShortList<Pair, 2> wall_pairs(int body) const
  {
    ShortList<Pair, 2> pairs;
    for (int k = 0; k < space.walls() && body < owned(); ++k)
      pairs.push_back({body, Pair::wall - k});
    return pairs;
  }

  /// From a pair's wall to its body's reference point, after that has risen by `rise`.
  double height(const Pair &pair, double rise = 0) const
  {
    const double z = bodies[pair.a].pose.position.z() + rise;
    return pair.b == Pair::lid ? space.lid.value_or(0) - z : z - space.wall.value_or(0);
  }

  /// The index of the body with this ID, or -1. The own bodies must be in order of ID.
  int index_of(std::int64_t id) const;

  /// The smaller of the two bodies' thinnest radii: the scale on which an overlap is deep.
  double thinnest(const Pair &pair) const
  {
    return std::min(bodies[pair.a].thinnest(),
                    bodies[pair.with_wall() ? pair.a : pair.b].thinnest());
  }

  /// Whether no force can change the pair's gap. Such a pair has no contact, and may overlap.
  bool prescribed(const Pair &pair) const
  {
    const Body &a = bodies[pair.a];
    return a.held.any() &&
           (pair.with_wall() ? a.height_held() : a.immovable() && bodies[pair.b].immovable());
  }

  bool any_held() const;

  /// A body vector, with zero for the held components.
  Vector free_part(Vector whole) const;

  /// By how much the pair's swelling closes its gap during the step.
  double swell(const Pair &pair) const
  {
    return bodies[pair.a].swell + (pair.with_wall() ? 0 : bodies[pair.b].swell);
  }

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

  /// The size of the numbers that gaps are worked out from. Their rounding is in proportion to it.
  double extent() const;

  /// "body 17", "the wall", "the lid"
  std::string name(int body) const;

  /// "bodies 17 and 204", "body 17 and the wall"
  std::string name(const Pair &pair) const;

  /// The scene at the end of a step in which the bodies make `move`.
  Scene after(const Vector &move) const;

  /// The norm of velocities or moves, with turns counted by how far they carry the surface.
  /// Collective.
  double norm(const Vector &motion) const;

  /// A bound on how far a move carries any body's surface: on any rank, which is collective, or
  /// here.
  double largest(const Vector &move) const;
  double largest_here(const Vector &move) const;
};

} // namespace multiblob
