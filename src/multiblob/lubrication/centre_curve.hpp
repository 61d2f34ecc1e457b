// Internal: not part of the library's interface.
#pragma once

#include "multiblob/shapes/pose.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The centre curve of a sphere, rod or boomerang where it now is, with what a lubrication term
/// needs to know of the surface around it.
class CentreCurve {
public:
  CentreCurve(const Shape &shape, const Pose &pose, double scale);

  double radius() const { return pieces_[0].radius; }
  const ShortList<Piece, 3> &pieces() const { return pieces_; }

  /// Whether a piece's end, 0 or 1, has a cap, and is not joined to another.
  bool capped(int piece, int end) const;

  /// The sum of the surface's principal curvatures where it faces `point` from a piece. That jumps
  /// where a cap or a bend begins, which a lubrication term cannot feel within less than its
  /// `width`.
  double curvature(int piece, const Vec3 &point, double width) const;

private:
  ShortList<Piece, 3> pieces_;
};

} // namespace multiblob
