// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/lubrication/gap_smoothing.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The lubrication correction of a pair: the drag in its gaps that the blobs do not resolve, for
/// unit viscosity. It resists only the relative motion q, which is a's velocity minus b's at one
/// point of the gap, and a's angular velocity minus b's. Body a exerts the force and torque `drag
/// q` on the fluid at that point, and b exerts the opposite.
struct LubricationTerm {
  Pair pair;
  Vec3 arm_a;                    ///< from each body's reference point to that point
  Vec3 arm_b;                    ///< for a plane, from its nearest point
  double gap;                    ///< the narrowest effective gap, which is always positive
  Mat6 root;                     ///< the drag is root^T root
  Vec6 slip_load = Vec6::Zero(); ///< what the slip of the two surfaces adds to `drag q`
  int iterations = 0;            ///< of its `GridShare`

  /// Why the drag may err by more than about 10%.
  enum class Limit { none, long_contact, plain_grid, coarse_grid };
  Limit limit = Limit::none;

  /// The relative motion q, for a body vector of velocities.
  Vec6 relative(const Vector &motion) const
  {
    return at(arm_a, six(motion, pair.a)) - at(arm_b, motion_of(motion, pair.b));
  }

  /// The q of bodies that move and rotate with the flow `u = gradient x`. Boundaries do not rotate.
  Vec6 relative_in_flow(const Mat3 &gradient) const;

  /// Sets `root` by a factorisation that is continuous in the drag, even if rounding has left the
  /// drag slightly indefinite. `size` is a typical length of the bodies.
  void set_drag(Mat6 drag, double size);

  /// The relative motion at a point that is `offset` away, as a matrix times q.
  static Mat6 motion_at(const Vec3 &offset)
  {
    Mat6 map = Mat6::Identity();
    map.topRightCorner<3, 3>() = -cross_matrix(offset);
    return map;
  }

  Vec6 drag(const Vec6 &q) const { return root.transpose() * (root * q); }

  /// Adds a force and torque at the point of the gap to a's loads, and subtracts them from b's.
  void add_to(Vector &loads, const Vec6 &load) const
  {
    six(loads, pair.a) += about_centre(arm_a, load);
    add_load(loads, pair.b, -about_centre(arm_b, load));
  }

private:
  static Vec6 at(const Vec3 &arm, const Vec6 &motion)
  {
    return join(motion.head<3>() + motion.tail<3>().cross(arm), motion.tail<3>());
  }
  static Vec6 about_centre(const Vec3 &arm, const Vec6 &load)
  {
    return join(load.head<3>(), load.tail<3>() + arm.cross(load.head<3>()));
  }
};

/// The reduced radius of a pair's thinnest parts, on which the smoothing of its gap depends.
double reduced_radius(const Scene &scene, const Pair &pair);

/// Whether the blobs resolve part of the drag in a gap, or the bodies have only the drag that they
/// would have in isolation.
enum class Grids { coupled, none };

/// The widest gap beside a body that needs a correction, if the other side is as wide as `width`.
double unresolved_gap(const Body &body, const BlobBody &model, Grids grids,
                      double width = infinity);

/// A pair, with all that its lubrication depends on.
struct LubricatedPair {
  const Scene &scene;
  Pair pair;
  std::array<const BlobBody *, 2> models; ///< a boundary has none
  Grids grids = Grids::coupled;
  GapSmoothing smoothing = {};

  /// The gap at which the correction has faded to zero.
  double range() const;

  /// It has no value if the grids resolve the gap. These are thread-safe.
  std::optional<LubricationTerm> term(const Vector &still) const { return term_at({still, 0}); }

  /// The drag of a term after a move that is small beside its gap, by the same discretisation.
  std::optional<LubricationTerm> moved_term(const LubricationTerm &start, const Vector &move,
                                            double time) const
  {
    return term_at({move, time, start.iterations});
  }

  /// A `time` along a move, and the `iterations` of the term at its start.
  struct Instant {
    const Vector &move;
    double time;
    std::optional<int> iterations = std::nullopt;
  };

private:
  std::optional<LubricationTerm> term_at(const Instant &instant) const;
};

/// The term of any two surfaces. It solves Reynolds's equation on the true gap, and subtracts the
/// part of that flow which the grids resolve. See `GapFlow` and `GridShare`.
std::optional<LubricationTerm> surface_lubrication(const LubricatedPair &lubricated,
                                                   const LubricatedPair::Instant &instant);

} // namespace multiblob
