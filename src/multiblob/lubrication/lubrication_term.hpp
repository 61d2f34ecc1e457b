// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/gap_smoothing.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// The lubrication correction of a pair: the drag in its gaps that the blobs do not resolve, for
/// unit viscosity. It resists only the relative motion q, which is a's velocity minus b's at one
/// point of the gap, and a's angular velocity minus b's. Body a exerts the force and torque `drag
/// q` on the fluid at that point, and b exerts the opposite.
struct LubricationTerm {
  Pair pair;
  Vec3 arm_a; ///< from each body's reference point to that point
  Vec3 arm_b; ///< for a plane, from its nearest point
  double gap; ///< the narrowest effective gap, which is always positive
  Mat6 root;  ///< the drag is root^T root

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

/// The term of a pair after `time` times `move`, for inscribed grids of these levels. It has no
/// value if the grids resolve the gap. Neither side may be a mesh. This is thread-safe.
std::optional<LubricationTerm> lubrication_term(const Scene &scene, const Pair &pair, int level_a,
                                                int level_b, const Vector &move, double time,
                                                const GapSmoothing &smoothing = {});

/// `lubrication_term` for a pair with an ellipsoid.
///
/// Each gap is the paraboloid h = h_0 + x^T H x / 2 of the true curvatures. Reynolds's equation
/// gives its drags as multiples of those between spheres of reduced radius R, with H_1 and H_2 the
/// eigenvalues of H, and s = 1 / (R (H_1 H_2)^(1/2)) the ratio of the areas:
///
///     squeezing   s 2 / (R (H_1 + H_2))
///     shearing    s
///     rocking     s 5 / (R^2 H_1 (3 H_1 + 2 H_2)), for a closing rate that varies along axis 1
///
/// The spheres are roughly those inscribed at the gap, whose grids resolve as much as the bodies'.
/// Their exact correction supplies the higher-order terms, and subtracts what the grids resolve.
std::optional<LubricationTerm> ellipsoid_lubrication(const Scene &scene, const Pair &pair,
                                                     int level_a, int level_b, const Vector &move,
                                                     double time, const GapSmoothing &smoothing);

} // namespace multiblob
