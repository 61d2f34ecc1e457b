#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/shapes/shape.hpp"

#include <memory>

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

  /// Whether each atom's ellipsoid gives its proportions, so that a type has no one grid.
  bool per_atom_grid() const { return per_atom && form != Form::sphere; }
  /// Whether it has an inscribed grid, and a lubrication term.
  bool smooth() const { return form != Form::none && form != Form::mesh && form != Form::file; }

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

/// A surface, and the blobs that stand for it.
struct BuiltShape {
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BlobBody> model;
  std::string description; ///< for the log
};

/// Collective, for it may read a file.
BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks);

/// The same body as a swimmer. Collective too.
BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip,
                     const MpiRanks &ranks);

/// The longest of three semi-axes. A tie goes to z, along which rods otherwise lie.
inline int longest_axis(const Vec3 &semi_axes)
{
  if (semi_axes.z() == semi_axes.maxCoeff()) return 2;
  return semi_axes.x() >= semi_axes.y() ? 0 : 1;
}

/// The rod or the ellipsoid of an atom whose least semi-axis is 1.
BuiltShape build_unit_shape(ShapeRequest::Form form, const Vec3 &semi_axes, int blobs,
                            bool inscribed);

/// Writes the surface as an OBJ file. Collective.
void write_mesh(const std::string &name, const Shape &shape, const MpiRanks &ranks);

} // namespace multiblob::lammps
