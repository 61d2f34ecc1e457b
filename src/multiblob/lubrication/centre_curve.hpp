// Internal: not part of the library's interface.
#pragma once

#include "multiblob/shapes/pose.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The placed centre curve of a sphere, rod or boomerang, with the curvature of its surface.
class CentreCurve {
public:
  CentreCurve(const Shape &shape, const Pose &pose, double scale);

  double radius() const { return pieces_[0].radius; }
  const ShortList<Piece, 3> &pieces() const { return pieces_; }

  /// Whether a piece's end, 0 or 1, has a cap, and is not joined to another.
  bool capped(int piece, int end) const;

  /// The sum of the principal curvatures of a piece's surface where it faces `point`. The jumps at
  /// a cap or a bend are smoothed over `width`, the lateral extent of the lubrication region.
  double curvature(int piece, const Vec3 &point, double width) const;

private:
  ShortList<Piece, 3> pieces_;
};

} // namespace multiblob
