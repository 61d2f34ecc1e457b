#pragma once

#include "multiblob/geometry/neighbors.hpp"

namespace multiblob {

/// A Verlet list that serves for many steps: the pairs of solid bodies whose gap was within the sum
/// of their skins, with that gap. It never changes once it is built, and answers only for steps
/// that it provably covers, so a stale list can cost time but cannot lose a pair.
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
  /// which its skin is thicker than that needs; empty for none. Throws as `pairs_within` does.
  NeighborList(const Scene &scene, const Vector &move, double range,
               const std::vector<double> &spare = {}, const PairSource &source = {});

  /// The pairs whose gap may be below `range` at some time of the step, those with the wall last.
  /// No value if the list does not cover the step: other bodies, or too much motion. Bodies may
  /// have been wrapped into a periodic box since the list was built.
  std::optional<std::vector<Pair>> near(const Scene &scene, const Vector &move, double range) const;

  /// Whether its candidates came from the host's list.
  bool from_source() const { return from_source_; }

private:
  struct Reference {
    std::int64_t id;
    std::shared_ptr<const Shape> shape;
    Pose pose;
    double scale;
    bool solid;
    double skin;
  };

  struct Listed {
    Pair pair;
    double gap;
  };

  /// How the bodies have moved from their references, at worst during a step.
  struct Motion {
    double strain = 0;
    std::vector<double> closing;        ///< d + e bound, for each body
    std::vector<Eigen::Vector3i> wraps; ///< the periods by which each has been wrapped; or empty
  };

  bool same_bodies(const Scene &scene) const;
  Motion motion_until(const Scene &scene, const Vector &move) const;

  std::vector<Reference> bodies_;
  std::vector<Listed> pairs_;
  Space space_;
  bool from_source_ = false;
};

} // namespace multiblob
