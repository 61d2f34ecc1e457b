// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/neighbors/cell_search.hpp"
#include "multiblob/scene/joint.hpp"

namespace multiblob {

/// A Verlet list that serves for many steps: the pairs of solid bodies whose gap was within the sum
/// of their skins, with that gap. It never changes once it is built, and answers only for steps
/// that it provably covers, so a stale list can cost time but cannot lose a pair. Pairs that are
/// `prescribed` or `joined`, or that another rank owns, have no contact, and only `in_fluid_range`
/// gives them.
///
/// With e the box's strain since then, and d a bound on how far a body's surface has since moved,
/// beyond that strain and the translation that all bodies share, a gap g has become at least
///
///     g - e (g + bound_a + bound_b) - d_a - d_b
class NeighborList {
public:
  /// A list that covers nothing.
  NeighborList() = default;

  /// A list that covers this step, for gaps within `range`. `spare` is a length for each body, by
  /// which its skin is thicker than that needs; empty for none. `fluid_ranges` has a further length
  /// for each body, if lubrication is to use the list too. Throws as `pairs_within` does.
  NeighborList(const Scene &scene, const Vector &move, double range,
               const std::vector<double> &spare = {}, const PairSource &source = {},
               std::vector<double> fluid_ranges = {});

  /// Such a list with the usual skins.
  static std::shared_ptr<const NeighborList> with_skins(const Scene &scene, const Vector &move,
                                                        double range, const PairSource &source,
                                                        std::vector<double> fluid_ranges);

  /// All pairs of bodies, solid or not, whose gap may now be below the sum of their `ranges`, in
  /// order. No value if the list was built for other ranges, or the bodies have moved too far.
  std::optional<std::vector<Pair>> in_fluid_range(const Scene &scene,
                                                  const std::vector<double> &ranges) const;
  const std::vector<double> &fluid_ranges() const { return fluid_ranges_; }

  /// The pairs whose gap may be below `range` at some time of the step, those with the wall last.
  /// No value if the list does not cover the step: other bodies, or too much motion. Bodies may
  /// have been wrapped into a periodic box since the list was built.
  std::optional<std::vector<Pair>> near(const Scene &scene, const Vector &move, double range) const;

  /// How the bodies have moved from their references, at worst during a step.
  struct Motion {
    double strain = 0;
    std::vector<double> closing;        ///< d + e bound, for each body
    std::vector<Eigen::Vector3i> wraps; ///< the periods by which each has been wrapped; or empty

    /// A body's bounding sphere during the step, as if it had not been wrapped.
    struct Sweep {
      Vec3 start;
      Vec3 shift;
      double bound;
    };
    std::vector<Sweep> sweeps;
    Mat3 cell = Mat3::Zero();
    Mat3 cell_change = Mat3::Zero();
  };

  /// For a caller whose move changes a few bodies at a time, and who adds to their `closing` and
  /// `shift`. No value if the list does not cover the step.
  std::optional<Motion> cover(const Scene &scene, const Vector &move, double range) const;

  /// The widest gap up to which a body's pairs are all listed.
  double reach(const Motion &motion, int body) const
  {
    return bodies_[body].solid ? 2 * skin_left(motion, body) : infinity;
  }

  /// Adds the pairs of bodies whose gap may be below `range`: all, or those of one body.
  void add_near(const Motion &motion, double range, std::vector<Pair> &pairs) const;
  void add_near(const Motion &motion, double range, int body, std::vector<Pair> &pairs) const;

  /// Whether its candidates came from the host's list.
  bool from_source() const { return from_source_; }

private:
  /// Bounds are widened by this factor, which is far more than their rounding.
  static constexpr double safety = 1 + 1e-6;

  struct Reference {
    std::int64_t id;
    std::shared_ptr<const Shape> shape;
    Pose pose;
    double scale;
    bool solid;
    std::bitset<6> held;
  };

  struct Listed {
    Pair pair;
    double gap;
  };

  double skin_left(const Motion &motion, int body) const
  {
    return (1 - motion.strain) * skins_[body] * (1 / safety) - motion.closing[body];
  }
  /// No value if the scene has other bodies.
  std::optional<Motion> motion_until(const Scene &scene, const Vector &move) const;
  template <class Index>
  void add_listed(const Motion &motion, double range, int how_many, const Index &index,
                  std::vector<Pair> &pairs) const;

  std::vector<Reference> bodies_;
  std::vector<double> skins_;
  std::vector<double> fluid_ranges_;
  std::vector<Listed> pairs_;
  std::vector<Listed> without_contact_; ///< only if there are fluid ranges
  std::vector<Pair> joined_;            ///< those that a joint exempts, if the box is periodic
  std::vector<int> first_; ///< a body's pairs are named in `of_body_`, from here to the next body's
  std::vector<int> of_body_;
  Space space_;
  int ghosts_ = 0;
  std::shared_ptr<const JointGraph> joints_;
  bool from_source_ = false;
};

/// Whether a body may come within `range` of a wall during a step.
inline bool near_wall(const Scene &scene, const Vector &move, const Pair &pair, double range)
{
  const Body &body = scene.bodies[pair.a];
  return body.solid && !body.height_held() &&
         std::min(scene.height(pair), scene.height(pair, six(move, pair.a).z())) <
             (1 + 1e-6) * (body.bound() + range);
}

inline bool near_wall(const Scene &scene, const Vector &move, int i, double range)
{
  return scene.space.wall && near_wall(scene, move, {i, Pair::wall}, range);
}

/// Adds a body's pairs with those walls.
inline void add_near_walls(const Scene &scene, const Vector &move, int i, double range,
                           std::vector<Pair> &pairs)
{

  for (const Pair &pair : scene.wall_pairs(i))
    if (near_wall(scene, move, pair, range)) pairs.push_back(pair);
}

} // namespace multiblob
