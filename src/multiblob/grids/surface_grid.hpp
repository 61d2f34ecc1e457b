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

} // namespace multiblob
