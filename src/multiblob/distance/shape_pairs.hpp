// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/placed_shape.hpp"
#include "multiblob/shapes/ellipsoid.hpp"

namespace multiblob {

/// The base of the classes that answer the queries of a `Placement`, one for each two types of
/// shape. They are ordered, with `a.type() <= b.type()`. Both arms of a witness are
/// measured from the placement's origin. A curve's radius includes its swelling, and no other does.
class ShapePair {
public:
  ShapePair(const PlacedShape &a, const PlacedShape &b) : a_(a), b_(b) {}
  virtual ~ShapePair() = default;

  /// If the gap is `cutoff` or more, the result need only have a gap that is as wide.
  virtual Witness closest(double cutoff) const = 0;
  virtual double gap(double cutoff) const { return closest(cutoff).gap; }

  /// The closest witness, and the other places below `cutoff` at which the bodies could come to
  /// rest. Meshes look only one `face_size` beyond the closest, or fine ones would be slow.
  virtual std::vector<Witness> witnesses(double cutoff) const
  {
    const Witness only = closest(cutoff);
    return only.gap < cutoff ? std::vector{only} : std::vector<Witness>();
  }

  virtual std::vector<Witness> surface_points(double cutoff) const { return witnesses(cutoff); }
  virtual Witness follow(const Witness &old, double travel) const = 0;

protected:
  /// The half-length of the smaller body.
  double size() const { return std::min(a_.bound(), b_.bound()); }

  /// Whether a tilt of travel / size slides the closest point by over a quarter of the size,
  /// between surfaces of this relative curvature. A force at that point would rock the body.
  bool slides_far(double travel, double curvature) const
  {
    return 4 * travel > curvature * size() * size();
  }

  const PlacedShape &a_;
  const PlacedShape &b_;
};

/// An entry of the table of pairs: the queries of one `ShapePair`, with no allocation of it.
struct PairQueries {
  using Side = const PlacedShape &;
  double (*gap)(Side, Side, double);
  Witness (*closest)(Side, Side, double);
  std::vector<Witness> (*witnesses)(Side, Side, double);
  std::vector<Witness> (*surface_points)(Side, Side, double);
  Witness (*follow)(Side, Side, const Witness &, double);

  template <class Class> static constexpr PairQueries of()
  {
    return {[](Side a, Side b, double cutoff) { return Class(a, b).gap(cutoff); },
            [](Side a, Side b, double cutoff) { return Class(a, b).closest(cutoff); },
            [](Side a, Side b, double cutoff) { return Class(a, b).witnesses(cutoff); },
            [](Side a, Side b, double cutoff) { return Class(a, b).surface_points(cutoff); },
            [](Side a, Side b, const Witness &old, double travel) {
              return Class(a, b).follow(old, travel);
            }};
  }
};

// The entries of the table, grouped by the source files that define them.
extern const PairQueries two_curves, curve_plane;
extern const PairQueries curve_ellipsoid, two_ellipsoids, ellipsoid_plane;
extern const PairQueries curve_mesh, ellipsoid_mesh, mesh_plane, two_meshes;

/// The closest witness of a pair whose `visit(cutoff, f)` calls `f` for each one below `cutoff`.
template <class Class> Witness closest_visited(const Class &pair, double cutoff)
{
  Witness best{cutoff};
  pair.visit(best.gap, [&](const Witness &w) { best = w; });
  return best;
}

/// The surface of a placed half-space. Its witnesses have `arm_b` at the half-space's `offset`, so
/// that a `Placement` gives a plane no lever arm.
struct PlacedPlane {
  const PlacedShape &side;
  Vec3 up = side.frame.col(2); ///< the unit normal, into the fluid
  double level = up.dot(side.offset);

  double height(const Vec3 &point) const { return up.dot(point) - level; }
};

/// The witness at the parameters `s` and `t` of two placed pieces with the indices `i` and `j`.
Witness curve_witness(const Piece &a, const Piece &b, int i, int j, double s, double t);

/// A contact is listed before it is a local minimum, while the body has only to tilt by this slope.
inline constexpr double near_tilt = 0.2;

/// Slopes below this count as zero, since single precision may have rounded a flat face.
inline constexpr double level_tilt = 1e-3;

Ellipsoid ellipsoid_of(const PlacedShape &placed);

/// A witness on an ellipsoid `a` is identified by the outward normal in a's frame, encoded in s and
/// t. Where that point would slide far, the ball that is inscribed there replaces the ellipsoid.
Witness with_encoded_normal(const PlacedShape &ellipsoid, Witness witness);
Vec3 decode_normal(const PlacedShape &ellipsoid, const Witness &witness);

/// The smaller principal curvature of a curvature tensor that is zero along the normal.
double least_curvature(const Mat3 &curvature);

} // namespace multiblob
