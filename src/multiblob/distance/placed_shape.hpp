// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// A point on each of two bodies, and the gap between the surfaces there. It is on the centre curve
/// of a body that has one, and otherwise on the surface.
struct Witness {
  double gap = infinity;
  Vec3 normal = Vec3::Zero(); ///< unit vector from b to a
  Vec3 arm_a = Vec3::Zero();  ///< from a's reference point to its point, in the lab frame
  Vec3 arm_b = Vec3::Zero();
  int piece_a = 0; ///< of a centre curve; or an edge of a mesh
  int piece_b = 0;
  double s = 0; ///< from 0 to 1 along a's piece; any shape must name its point in that range
  double t = 0;
};

/// One side of a `Placement`.
struct PlacedShape {
  const Shape *shape = nullptr;
  double scale = 1;
  Mat3 frame = Mat3::Identity(); ///< rotation times scale
  Vec3 offset = Vec3::Zero();    ///< from a's reference point
  double thinner = 0;            ///< the thickness that it has yet to gain by swelling

  /// Whether a mesh overlaps the other side, once a query has found that out.
  mutable std::optional<bool> overlaps = std::nullopt;

  double bound() const { return scale * shape->bound(); }
  double thinnest() const { return scale * shape->thinnest(); }

  Piece piece(int k) const
  {
    const Piece &own = shape->pieces()[k];
    Piece placed{own.kind, scale * own.radius - thinner, offset + frame * own.origin};
    if (own.kind != Piece::Kind::point) placed.u = frame * own.u;
    if (own.kind == Piece::Kind::arc) placed.v = frame * own.v;
    return placed;
  }

  /// These convert between the shape's own frame and lengths, and those of the placement.
  Vec3 from_own(const Vec3 &point) const { return offset + frame.lazyProduct(point); }
  Vec3 to_own(const Vec3 &point) const { return to_own_vector(point - offset); }
  Vec3 to_own_vector(const Vec3 &v) const
  {
    return frame.transpose().lazyProduct(v) * (1 / (scale * scale));
  }
  Vec3 from_own_normal(const Vec3 &n) const { return frame.lazyProduct(n) * (1 / scale); }
  Vec3 to_own_normal(const Vec3 &n) const { return frame.transpose().lazyProduct(n) * (1 / scale); }
};

} // namespace multiblob
