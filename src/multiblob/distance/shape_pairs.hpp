// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/placed_shape.hpp"
#include "multiblob/meshes/polyhedron.hpp"
#include "multiblob/shapes/ellipsoid.hpp"

#include <vector>

namespace multiblob {

/// The queries of a `Placement` that has an ellipsoid or a mesh, for each kind of pair. The simpler
/// body is `a`, unless `b` is the wall. Both arms of a witness are from the placement's origin.
class SolidPair {
public:
  SolidPair(const PlacedShape &a, const PlacedShape &b) : a_(a), b_(b) {}
  SolidPair(const SolidPair &) = delete;
  SolidPair &operator=(const SolidPair &) = delete;
  virtual ~SolidPair() = default;

  /// If the gap is `cutoff` or more, the result is only as wide.
  virtual Witness closest(double cutoff) const = 0;

  /// The closest, and the other places below `cutoff` at which the bodies could come to rest.
  /// A mesh looks no farther than its `face_size` beyond the closest, or fine ones would be slow.
  virtual std::vector<Witness> witnesses(double cutoff) const;

  virtual Witness follow(const Witness &old, double travel) const = 0;

protected:
  /// The half-length of the smaller body.
  double size() const;

  /// Whether a tilt of play / size slides the closest point by over a quarter of the size, between
  /// surfaces of this relative curvature. A force there would rock the body.
  bool slides_far(double travel, double curvature) const
  {
    return 4 * travel > curvature * size() * size();
  }

  const PlacedShape &a_;
  const PlacedShape &b_;
};

/// A contact is listed before it is a local minimum, while the body has only to tilt by this slope.
inline constexpr double near_tilt = 0.2;

/// The slope that stands for none, where single precision has rounded a flat face.
inline constexpr double level_tilt = 1e-3;

Ellipsoid ellipsoid_of(const PlacedShape &placed);

/// An ellipsoid's side of a witness is named by its normal in its own frame, as s and t. Where that
/// would slide too easily, the ball that is inscribed there stands for the ellipsoid.
void name_by_normal(const PlacedShape &ellipsoid, const Vec3 &outwards, Witness &witness);
Vec3 named_normal(const PlacedShape &ellipsoid, const Witness &witness);

/// The least curvature of a tensor that is zero along the normal.
double least_curvature(const Mat3 &curvature);

// In ellipsoid_pairs.cpp.

class CurveAndEllipsoid : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  std::vector<Witness> witnesses(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  template <class Visit> void visit(const double &cutoff, const Visit &visit) const;
  Witness witness(const Piece &piece, int k, const Separation &slab) const;
  Ellipsoid solid_ = ellipsoid_of(b_);
};

/// The other is an ellipsoid or the wall.
class EllipsoidAndConvex : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  Ellipsoid solid_ = ellipsoid_of(a_);
};

// In mesh_pairs.cpp.

class CurveAndMesh : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  std::vector<Witness> witnesses(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  Piece piece_in_mesh(int k) const;
  Witness witness(const Piece &piece, int k, double s, const MeshPoint &on_mesh,
                  double distance) const;
  Witness penetration(const Piece &piece, int k, double s) const;
  const Polyhedron &mesh_ = *b_.shape->polyhedron();
};

class EllipsoidAndMesh : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  std::vector<Witness> witnesses(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  Ellipsoid in_mesh() const;
  double bound(const BoxTree::Box &box) const;
  MeshPoint closest_point(int triangle, const Separation &slab) const;
  Witness witness(int triangle, const Separation &slab) const;
  const Polyhedron &mesh_ = *b_.shape->polyhedron();
  Ellipsoid solid_ = in_mesh();
  Mat3 inverse_ = solid_.matrix.inverse();
};

class MeshAndWall : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  std::vector<Witness> witnesses(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  template <class Visit> void visit(const double &cutoff, const Visit &visit) const;
  Witness witness(int edge) const;
  const Polyhedron &mesh_ = *a_.shape->polyhedron();
};

// In two_meshes.cpp.

/// A witness is a point of an edge of one mesh, which is a if t is 0, and its foot on the other.
class TwoMeshes : public SolidPair {
public:
  using SolidPair::SolidPair;
  Witness closest(double cutoff) const override;
  std::vector<Witness> witnesses(double cutoff) const override;
  Witness follow(const Witness &old, double travel) const override;

private:
  template <class Visit> void visit(const double &cutoff, const Visit &visit) const;
  Witness nearest(double cutoff) const;
  bool overlap(const Witness &nearest) const;
  std::vector<Witness> feature_contacts(double reach, double depth) const;
  double thinnest() const;
};

/// `Placement`'s queries, for sides in any order of which one has no centre curve.
Witness closest_of_solids(const PlacedShape &a, const PlacedShape &b, double cutoff);
std::vector<Witness> witnesses_of_solids(const PlacedShape &a, const PlacedShape &b, double cutoff);
Witness follow_on_solids(const PlacedShape &a, const PlacedShape &b, const Witness &old,
                         double travel);

} // namespace multiblob
