// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/short_list.hpp"
#include "multiblob/core/types.hpp"

namespace multiblob {

/// Part of a centre curve, parametrised from 0 to 1, with the radius of the surface around it.
struct Piece {
  enum class Kind {
    point,   ///< `origin`
    segment, ///< `origin + s u`
    arc      ///< a quarter circle about `origin`, from `origin + u` to `origin + v`
  };

  Kind kind = Kind::point;
  double radius = 0;
  Vec3 origin = Vec3::Zero();
  Vec3 u = Vec3::Zero();
  Vec3 v = Vec3::Zero();

  Vec3 at(double s) const;
  Vec3 tangent(double s) const;
  double length() const { return u.norm() * (kind == Kind::arc ? pi / 2 : 1); }

  /// The parameter of the point that is nearest to `p`.
  double nearest(const Vec3 &p) const;
};

/// A point on each of two pieces.
struct Approach {
  double s;
  double t;
  double distance;
};

using Approaches = ShortList<Approach, 20>;

/// Every local minimum of the distance between two pieces, and each end of one with its nearest
/// point on the other. The least of them is the distance, exact to round-off. Parallel segments
/// give both ends of their overlap, so that contact exerts no spurious torque.
Approaches approaches(const Piece &a, const Piece &b);

/// A quick lower bound on the distance between two pieces, where `approaches` would be slow.
double least_distance(const Piece &a, const Piece &b);

/// The parameters at which a piece may be lowest along z or `up`: its ends, then an arc's bottom.
ShortList<double, 3> low_points(const Piece &piece);
ShortList<double, 3> low_points(const Piece &piece, const Vec3 &up);

} // namespace multiblob
