#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/shapes/shape.hpp"

#include <functional>

namespace multiblob::lammps {

/// A type's `shape` and `blobs` keywords, which may come in either order.
struct ShapeRequest {
  enum class Form { none, sphere, rod, boomerang, ellipsoid, mesh, file };

  Form form = Form::none;
  double length = 0;
  double radius = 1;
  std::array<double, 3> semi_axes{1, 1, 1};
  double scale = 1; ///< of a mesh
  std::string file;
  int blobs = 0;
  bool per_atom = false; ///< each atom has its own size
  bool inscribed = false;
  bool centred = false;
  double thinnest_beside = infinity; ///< the radius of the thinnest body that a mesh may meet

  /// Whether each atom's ellipsoid sets its aspect ratios, so that the type has no single grid.
  bool per_atom_grid() const { return per_atom && form != Form::sphere; }
  /// Whether the shape is given by its sizes, and not by a file.
  bool built_in() const { return sizable() || form == Form::boomerang; }
  /// Whether each atom may have its own size.
  bool sizable() const
  {
    return form == Form::sphere || form == Form::rod || form == Form::ellipsoid;
  }

  /// Types with equal keys share one shape, so every member must be here.
  auto key() const
  {
    return std::tie(form, length, radius, semi_axes, scale, file, blobs, per_atom, inscribed,
                    centred, thinnest_beside);
  }
  bool operator<(const ShapeRequest &other) const { return key() < other.key(); }
};

/// A type's `slip` keyword.
struct SlipRequest {
  enum class Form { squirmer, file, surface };

  Form form = Form::squirmer;
  std::string file;
  double b1 = 0;
  double b2 = 0;
  Points points;     ///< of a surface slip, once `read` has been called
  Points velocities; ///< at those
  std::string bytes; ///< of a slip file, likewise

  void read(const MpiRanks &ranks); ///< collective
};

/// A body's surface, and the blob model that represents it.
struct BuiltShape {
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BlobBody> model;
  std::string description; ///< for the log

  /// These make other models of the shape, with no slip: one with plain blobs, if the model is
  /// inscribed; and a fine inscribed one, for `with_surface_slip`. Either may be null.
  std::function<BlobBody()> plain = nullptr;
  std::function<BlobBody()> reference = nullptr;
};

/// Builds the surface and the grid of a type. It is collective, because it may read a file.
BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks);

/// About the `thinnest` of the shape that a request would make, or infinity if it is not valid.
/// Collective.
double thinnest_of(const ShapeRequest &request, const MpiRanks &ranks);

/// Builds the surface and the grid of a union of spheres.
BuiltShape build_spheres(const BlobGrid &spheres, bool inscribed);

/// Adds a slip to the body, which makes it a swimmer. If each atom has its own size, `built` is the
/// shape of unit size.
BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip);

/// The index of the longest semi-axis. A tie gives z, which is the default axis of a rod.
inline int longest_axis(const Vec3 &semi_axes)
{
  if (semi_axes.z() == semi_axes.maxCoeff()) return 2;
  return semi_axes.x() >= semi_axes.y() ? 0 : 1;
}

/// Builds the rod or the ellipsoid of one atom, whose smallest semi-axis must be 1 in the request.
BuiltShape build_unit_shape(const ShapeRequest &request);

} // namespace multiblob::lammps
