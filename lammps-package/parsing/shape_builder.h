#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/shapes/shape.hpp"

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

  /// Whether each atom's ellipsoid sets its aspect ratios, so that the type has no single grid.
  bool per_atom_grid() const { return per_atom && form != Form::sphere; }
  /// Whether the shape supports an inscribed grid and the lubrication correction.
  bool smooth() const { return sizable() || form == Form::boomerang; }
  /// Whether each atom may have its own size.
  bool sizable() const
  {
    return form == Form::sphere || form == Form::rod || form == Form::ellipsoid;
  }

  /// Types with equal keys share one shape, so every member must be here.
  auto key() const
  {
    return std::tie(form, length, radius, semi_axes, scale, file, blobs, per_atom, inscribed);
  }
  bool operator<(const ShapeRequest &other) const { return key() < other.key(); }
};

/// A type's `slip` keyword.
struct SlipRequest {
  std::string file; ///< empty for a squirmer
  double b1 = 0;
  double b2 = 0;
};

/// A body's surface, and the blob model that represents it.
struct BuiltShape {
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BlobBody> model;
  std::string description; ///< for the log
};

/// Builds the surface and the grid of a type. It is collective, because it may read a file.
BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks);

/// Adds a surface slip to the body, which makes it a swimmer. Collective.
BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip,
                     const MpiRanks &ranks);

/// The index of the longest semi-axis. A tie gives z, which is the default axis of a rod.
inline int longest_axis(const Vec3 &semi_axes)
{
  if (semi_axes.z() == semi_axes.maxCoeff()) return 2;
  return semi_axes.x() >= semi_axes.y() ? 0 : 1;
}

/// Builds the rod or the ellipsoid of one atom, scaled so that its smallest semi-axis is 1.
BuiltShape build_unit_shape(ShapeRequest::Form form, const Vec3 &semi_axes, int blobs,
                            bool inscribed);

} // namespace multiblob::lammps
