// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/sphere_correction.hpp"
#include "multiblob/shapes/pose.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The placed centre curve of a sphere, rod or boomerang, with the curvature of its surface.
/// A boomerang's first piece is its bend, and its legs start at that piece's ends.
class CentreCurve {
public:
  CentreCurve(const Shape &shape, const Pose &pose, double scale);

  double radius() const { return pieces_[0].radius; }
  const ShortList<Piece, 3> &pieces() const { return pieces_; }

  /// Whether a piece's end, 0 or 1, has a cap, and is not joined to another.
  bool capped(int piece, int end) const { return pieces_.size() == 1 || (piece > 0 && end == 1); }

  /// The sum of the principal curvatures of a piece's surface where it faces `point`. The jumps at
  /// a cap or a bend are smoothed over `width`, the lateral extent of the lubrication region.
  double curvature(int piece, const Vec3 &point, double width) const;

private:
  ShortList<Piece, 3> pieces_;
};

/// The lubrication correction of two tubes about the origin, as an integral over their gaps:
///
///     q^T drag q = integral of (c_n(h) (H_0 / H) V^2 + c_t(h) |v_t|^2) dA
///
/// Here h is the local gap plus `widening`, V the rate at which the relative motion closes it, and
/// v_t the sliding velocity. H is the Laplacian of h, and H_0 that between `spheres` of the bodies'
/// radii. Reynolds's equation has the pressure 6 V / (H h^2) in any parabolic gap, so the leading
/// term is exact at every angle, from crossed to parallel. The densities c_n and c_t are those that
/// add up to the spheres' exact correction, which has the higher-order terms and omits what the
/// grids resolve.
Mat6 tube_drag(const CentreCurve &a, const CentreCurve &b, const SphereCorrection &spheres,
               double widening);

/// The correction for a tube above the plane z = `wall`.
Mat6 tube_drag(const CentreCurve &a, double wall, const SphereCorrection &spheres, double widening);

} // namespace multiblob
