#include "parsing/shape_builder.h"

#include "parsing/mesh_output.h"

#include "multiblob/blob_models/squirmer.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/grids/vertex_file.hpp"
#include "multiblob/meshes/polyhedron.hpp"

#include <iomanip>

namespace multiblob::lammps {

namespace {

std::string read_input(const std::string &name, const MpiRanks &ranks)
{
  return ranks.on_first([&] {
    protect_input(name);
    return read_bytes(name);
  });
}

BuiltShape with_grid(Shape shape, const BlobGrid &grid, const std::string &description)
{
  return {std::make_shared<Shape>(std::move(shape)), std::make_shared<BlobBody>(grid),
          text(grid.size(), " blobs", description)};
}

std::string percent(double error)
{
  constexpr double smallest_error = 1e-5; // A smaller error is only the fit's round-off.
  return text(std::setprecision(2), 100 * std::max(error, smallest_error), "%");
}

BuiltShape with_matched(Shape shape, const MatchedGrid &matched, bool per_atom)
{
  return with_grid(std::move(shape), matched.grid,
                   text(" of radius ", matched.grid.radii[0], per_atom ? " times the atom's" : "",
                        ", resistance error ", percent(matched.error)));
}

BuiltShape with_inscribed(Shape shape, const InscribedGrid &inscribed)
{
  return {std::make_shared<Shape>(std::move(shape)),
          std::make_shared<BlobBody>(inscribed.grid, inscribed.inscription),
          text(inscribed.grid.size(), " blobs, inscribed")};
}

BuiltShape build_ellipsoid(const Vec3 &semi_axes, int blobs, bool inscribed, bool per_atom)
{
  const Shape shape = Shape::ellipsoid(semi_axes);
  if (!inscribed) return with_matched(shape, matched_ellipsoid(semi_axes, blobs), per_atom);
  double error = 0;
  BuiltShape built = with_inscribed(shape, inscribed_ellipsoid(semi_axes, blobs, &error));
  built.description += ", resistance error " + percent(error);
  return built;
}

BuiltShape build_mesh(const ShapeRequest &request, const MpiRanks &ranks)
{
  const std::string bytes = read_input(request.file, ranks);
  try {
    const Shape shape = Shape::mesh(parse_mesh_file(bytes), request.scale);
    BuiltShape built = with_matched(shape, matched_mesh(shape, request.blobs), false);
    const Polyhedron &solid = *shape.polyhedron();
    built.description =
        text(solid.triangles().size(), " triangles from ", request.file, ", R = ", shape.thinnest(),
             ", volume ", solid.volume(), " about ", ClosedSurface::describe(solid.centroid()),
             "; ", built.description, " when alone");
    return built;
  } catch (const Error &failure) {
    throw Error("file ", request.file, ": ", failure.what());
  }
}

} // namespace

BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks)
{
  using Form = ShapeRequest::Form;
  const double length = request.length;
  const double radius = request.radius;
  const int blobs = request.blobs;
  if (request.per_atom_grid())
    return {nullptr, nullptr,
            text(request.form == Form::rod ? "a rod's" : "an ellipsoid's",
                 " grid for each aspect ratio of its atoms")};
  switch (request.form) {
  case Form::sphere:
    return request.inscribed
               ? with_inscribed(Shape::sphere(radius), inscribed_sphere(radius, blobs))
               : with_matched(Shape::sphere(radius), matched_sphere(radius, blobs),
                              request.per_atom);
  case Form::rod: {
    const Shape shape = Shape::rod(length, radius);
    return request.inscribed ? with_inscribed(shape, inscribed_rod(length, radius, blobs))
                             : with_matched(shape, matched_rod(length, radius, blobs), false);
  }
  case Form::boomerang: {
    const Shape shape = Shape::boomerang(length, radius);
    return request.inscribed ? with_inscribed(shape, inscribed_boomerang(length, radius, blobs))
                             : with_matched(shape, matched_boomerang(length, radius, blobs), false);
  }
  case Form::ellipsoid:
    return build_ellipsoid(Vec3(request.semi_axes.data()), blobs, request.inscribed, false);
  case Form::mesh: return build_mesh(request, ranks);
  case Form::file: {
    if (blobs > 0) throw Error("blobs does not apply to a shape from a file");
    const std::string bytes = read_input(request.file, ranks);
    const BlobGrid grid = parse_vertex_file(bytes, request.file, radius);
    return with_grid(Shape::union_of_spheres(grid.centres, grid.radii), grid,
                     " from " + request.file);
  }
  case Form::none: break;
  }
  throw Error("the type has no shape");
}

BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip,
                     const MpiRanks &ranks)
{
  if (slip.file.empty()) {
    if (request.form != ShapeRequest::Form::sphere)
      throw Error("a squirmer must have the shape sphere. For any other, use \"slip TYPES file\"");
    built.model =
        std::make_shared<BlobBody>(squirmer(*built.model, request.radius, slip.b1, slip.b2));
    built.description += ", a squirmer";
    return built;
  }
  if (!built.model)
    throw Error("a slip file is for one grid, and with \"rod atom\" or \"ellipsoid atom\" each "
                "atom has its own. Give the shape's sizes");
  const std::string bytes = read_input(slip.file, ranks);
  built.model = std::make_shared<BlobBody>(
      built.model->with_slip(parse_slip_file(bytes, slip.file, built.model->grid())));
  built.description += ", with the slip of " + slip.file;
  return built;
}

BuiltShape build_unit_shape(ShapeRequest::Form form, const Vec3 &semi_axes, int blobs,
                            bool inscribed)
{
  if (form == ShapeRequest::Form::ellipsoid)
    return build_ellipsoid(semi_axes, blobs, inscribed, true);
  const int axis = longest_axis(semi_axes);
  const double length = 2 * semi_axes[axis];
  const Shape shape = Shape::rod_along(axis, length, 1);
  return inscribed ? with_inscribed(shape, inscribed_rod(length, 1, blobs, axis))
                   : with_matched(shape, matched_rod_along(axis, length, 1, blobs), true);
}

} // namespace multiblob::lammps
