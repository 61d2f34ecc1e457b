// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/shapes/pose.hpp"

namespace multiblob {

/// A frame that is tied to a rigid set of points, by their order alone. Congruent sets have equal
/// coordinates in it, and nothing needs to be stored to find it again after a restart.
class RigidFrame {
public:
  /// `origin` is a point that moves with the set, such as a centroid.
  RigidFrame(const Points &points, const Vec3 &origin);

  /// The frame's pose, for the same points after any rigid motion. If they are on one line, the
  /// turn about that line is arbitrary.
  Pose pose(const Points &points, const Vec3 &origin) const;

private:
  Index first_ = -1;  ///< the point that x points to; -1 if all are at the origin
  Index second_ = -1; ///< a point in the xy plane; -1 if all are on the x axis
};

} // namespace multiblob
