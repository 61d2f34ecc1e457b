#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// The vertices of an icosahedron on the unit sphere, with its faces quartered `level` times:
/// 12, 42, 162, 642, ... points, with mirror planes normal to x, y and z.
Points icosphere(int level);

/// A rod or a boomerang of unit radius, in the frame whose axes are normal to its mirror planes.
/// A rod lies along z. A boomerang lies in the xy plane, with its legs opening towards +x.
struct Tube {
  double length = 2; ///< from tip to tip of the rod
  bool bent = false;

  /// Takes this frame into the body frame of `Shape`.
  Mat3 to_body_frame() const;

  /// The lengths of the centre curve from its middle to the end of the bend, and to its own end.
  double half_bend() const { return bent ? pi / 4 : 0; }
  double half_curve() const { return length / 2 - 1 + half_bend(); }

  /// The point of the centre curve at a signed length from its middle.
  Vec3 at(double along) const;

  /// That length, for the point of the centre curve that is nearest to `point`.
  double along(const Vec3 &point) const;
};

/// How far a tube's grid lies from the true surface, in radii.
struct TubeOffsets {
  double inset = 0;  ///< towards the centre curve
  double extend = 0; ///< of the straight parts, at each tip
  double blunt = 0;  ///< the fraction by which the caps are flattened
  double bulge = 0;  ///< the fraction by which the caps' rings are widened, towards the tip
  double widen = 0;  ///< the fraction by which a boomerang is thickened out of its plane
};

/// Points in staggered rings of `around` (even) on a tube, with all its mirror symmetries.
/// `stretch` multiplies the rings' spacing along the straight parts. The number and order of the
/// points do not depend on `offsets`.
Points tube_points(const Tube &tube, int around, const TubeOffsets &offsets, double stretch = 1);

/// Points on a tube's centre curve from end to end, about `spacing` apart.
Points curve_points(const Tube &tube, double spacing);

} // namespace multiblob
