// Released queries of the geometry that the library itself no longer uses.

#include "multiblob/distance/distance.hpp"
#include "multiblob/distance/shape_pairs.hpp"

namespace multiblob {

ShortList<double, 3> low_points(const Piece &piece)
{
  return low_points(piece, Vec3::UnitZ());
}

bool Placement::slides_easily(const Witness &witness) const
{
  if (witness.s <= 0 || witness.s >= 1) return false;
  if (b_.shape->type() == Shape::Type::half_space) return true;
  if (witness.t <= 0 || witness.t >= 1) return false;
  const Vec3 along_a = a_.piece(witness.piece_a).tangent(witness.s).normalized();
  const Vec3 along_b = b_.piece(witness.piece_b).tangent(witness.t).normalized();
  return along_a.cross(along_b).norm() < 0.5;
}

Witness Placement::from_a(int piece_a, double s, int piece_b) const
{
  Witness found;
  found.piece_a = piece_a;
  found.s = s;
  // Over a plane, an unbounded travel pins the witness where it is on the curve.
  if (b_.shape->type() == Shape::Type::half_space) return follow(found, infinity);
  const Piece a = a_.piece(piece_a);
  const Piece b = b_.piece(piece_b);
  found = curve_witness(a, b, piece_a, piece_b, s, b.nearest(a.at(s)));
  found.arm_b -= b_.offset;
  return found;
}

} // namespace multiblob
