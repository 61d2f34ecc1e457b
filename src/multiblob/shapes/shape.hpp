#pragma once

#include "multiblob/formats/mesh_file.hpp"
#include "multiblob/shapes/piece.hpp"

#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace multiblob {

class Polyhedron;
struct TriangleMesh;

/// The surface of a body or of a boundary, in its own frame. The factories throw on sizes that make
/// no such body. A new type of shape needs a tag here, its cases in shape.cpp, and its entries in
/// the table of distance/distance.cpp.
class Shape {
public:
  /// The order is that of the table of pairs, in which a boundary's type must follow the bodies'.
  enum class Type {
    curve,     ///< everything within a radius of a centre curve, which is made of `pieces()`
    ellipsoid, ///< with `semi_axes()`
    mesh,      ///< with a `polyhedron()`
    half_space ///< everything below z = 0: the shape of a plane boundary, and never of a body
  };

  /// A node of the tree of balls around the pieces, surface included. Node 0 is the root.
  struct Ball {
    Vec3 centre;
    double radius = 0;
    int piece = -1; ///< the piece of a leaf, else -1
    int left = -1;
    int right = -1;
  };

  static Shape sphere(double radius);

  /// A spherocylinder along z, `length` from tip to tip.
  static Shape rod(double length, double radius) { return rod_along(2, length, radius); }

  /// A spherocylinder along x, y or z, for an `axis` of 0, 1 or 2.
  static Shape rod_along(int axis, double length, double radius);

  /// A rod cut in two, with the halves along x and y and joined by a quarter torus.
  /// The origin is the centre of mass.
  static Shape boomerang(double length, double radius);

  static Shape union_of_spheres(const Points &centres, const Vector &radii);

  /// An ellipsoid with these semi-axes along x, y and z. Equal ones make a sphere.
  static Shape ellipsoid(const Vec3 &semi_axes);

  /// The solid within a closed surface, which need not be convex or connected. `scale` multiplies
  /// the vertices. Parts that overlap are united, and small faults are repaired. Throws, with the
  /// location, if the surface has a large opening.
  static Shape mesh(TriangleSoup soup, double scale = 1);

  /// The same, moved so that the origin is the centroid of its volume.
  static Shape centred_mesh(TriangleSoup soup, double scale = 1);

  /// The shape of a plane boundary. Its `bound` and `thinnest` are infinite.
  static Shape half_space();

  Type type() const { return type_; }
  const std::optional<Vec3> &semi_axes() const { return semi_axes_; }
  const Polyhedron *polyhedron() const { return polyhedron_.get(); }
  int parts() const; ///< the number of pieces or edges that a `Witness` can refer to

  const std::vector<Piece> &pieces() const { return pieces_; }
  const std::vector<Ball> &tree() const { return tree_; }

  /// The ends of the pieces, and for straight ones the ends of their surfaces.
  const std::vector<Vec3> &tips() const { return tips_; }

  /// No part of the surface is farther than this from the origin.
  double bound() const { return bound_; }

  /// A few points and segments whose radii enclose a long, thin shape far more closely than its
  /// bounding sphere does. Other shapes have none.
  const std::vector<Piece> &envelope() const { return envelope_; }

  /// The smallest radius of a piece, or semi-axis; or about half the thickness of a mesh.
  double thinnest() const { return thinnest_; }

  /// Whether it consists of spheres, of which no two overlap by over 2% of the smaller's radius.
  bool is_separate_spheres() const { return separate_spheres_; }

  /// A coarse mesh with its vertices on a body's surface. It is made when first needed.
  const TriangleMesh &coarse_mesh() const;

  bool is_sphere() const { return pieces_.size() == 1 && pieces_[0].kind == Piece::Kind::point; }
  bool is_round() const { return round_; } ///< a sphere centred on the origin

  /// A bound on how far any point of the centre curve travels during the rotation vector `turn`, in
  /// the body frame. For other types it bounds the motion of the surface along its normal.
  double swing(const Vec3 &turn) const;

private:
  explicit Shape(Type type) : type_(type) {}
  explicit Shape(std::vector<Piece> pieces);
  static Shape of_polyhedron(std::shared_ptr<const Polyhedron> polyhedron);
  void set_envelope(std::vector<Piece> envelope);
  int add_ball(std::vector<int>::iterator first, std::vector<int>::iterator last);

  Type type_ = Type::curve;
  std::vector<Piece> pieces_;
  std::vector<Ball> tree_;
  std::vector<Vec3> tips_;
  std::vector<Piece> envelope_;
  double bound_ = 0;
  double reach_ = 0;
  bool round_ = false;
  double thinnest_ = infinity;
  std::optional<Vec3> semi_axes_;
  std::shared_ptr<const Polyhedron> polyhedron_;
  bool separate_spheres_ = false;

  struct CachedMesh {
    std::once_flag made;
    std::shared_ptr<const TriangleMesh> mesh;
  };
  std::shared_ptr<CachedMesh> coarse_mesh_ = std::make_shared<CachedMesh>();
};

/// The x and y of a boomerang's centre of mass, measured from the centre of its bend.
double boomerang_centre(double length, double radius);

} // namespace multiblob
