// Internal: not part of the library's interface.
#pragma once

#include "multiblob/scene/scene.hpp"

#include <optional>

namespace multiblob {

/// The drag that the blobs lack in the gaps between two bodies, or a body and the wall, for unit
/// viscosity. It resists only their relative motion q: a's velocity less b's at one point of the
/// gap, and a's angular velocity less b's. Body a gives the lubrication term the force and torque
/// `drag q` at that point, and b the opposite.
struct LubricationTerm {
  Pair pair;
  Vec3 arm_a; ///< from each body's reference point to that point
  Vec3 arm_b; ///< or from the wall's nearest point
  double gap; ///< the narrowest, as it is corrected: always positive
  Mat6 root;  ///< the drag is root^T root

  /// q, for a body vector of velocities.
  Vec6 relative(const Vector &motion) const
  {
    return at(arm_a, six(motion, pair.a)) - at(arm_b, motion_of(motion, pair.b));
  }

  /// q, for bodies that move with the flow `u = gradient x` and turn with it. The wall does not
  /// turn.
  Vec6 relative_in_flow(const Mat3 &gradient) const;

  /// Takes a root that is continuous in the drag, though rounding has left that not quite definite.
  /// `size` is a length of the bodies.
  void set_drag(Mat6 drag, double size);

  Vec6 drag(const Vec6 &q) const { return root.transpose() * (root * q); }

  /// Adds a force and torque at the lubrication term's point to a's loads, and takes it from b's.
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

/// The lubrication term of a pair of spheres, rods, boomerangs or ellipsoids with inscribed grids
/// of these levels, once they have made `time` times `move`. None if the grids resolve their gap.
/// Safe among threads.
std::optional<LubricationTerm> lubrication_term(const Scene &scene, const Pair &pair, int level_a,
                                                int level_b, const Vector &move, double time);

} // namespace multiblob
