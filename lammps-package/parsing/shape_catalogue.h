#ifndef LMP_MULTIBLOB_SHAPE_CATALOGUE_H
#define LMP_MULTIBLOB_SHAPE_CATALOGUE_H

#include "host/mpi_ranks.h"

#include "multiblob/geometry/shape.hpp"
#include "multiblob/mobility/blob_body.hpp"

#include <memory>

namespace multiblob::lammps {

/// A type's `shape` and `blobs` keywords, which may come in either order.
struct ShapeRequest {
  enum class Form { none, sphere, rod, boomerang, file };

  Form form = Form::none;
  double length = 0;
  double radius = 1;
  std::string file;
  int blobs = 0;
  bool per_atom = false; ///< each atom has its own size
  bool inscribed = false;

  auto key() const { return std::tie(form, length, radius, file, blobs, per_atom, inscribed); }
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
  std::shared_ptr<const BlobBody> kind;
  std::string description; ///< for the log
};

/// Collective, for it may read a file.
BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks);

/// The same body as a swimmer. Collective too.
BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip,
                     const MpiRanks &ranks);

/// A rod of radius 1 along x, y or z.
BuiltShape unit_rod(int axis, double length, int blobs, bool inscribed);

/// Writes the surface as an OBJ file. Collective.
void write_mesh(const std::string &name, const Shape &shape, const MpiRanks &ranks);

} // namespace multiblob::lammps

#endif
