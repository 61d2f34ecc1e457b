#include "parsing/shape_builder.h"

#include "parsing/mesh_output.h"

#include "multiblob/blob_models/sampled_slip.hpp"
#include "multiblob/blob_models/squirmer.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/grids/vertex_file.hpp"
#include "multiblob/meshes/polyhedron.hpp"
#include "multiblob/shapes/surface_point.hpp"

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

std::string percent(double error)
{
  constexpr double smallest_error = 1e-5; // A smaller error is only the fit's round-off.
  return text(std::setprecision(2), 100 * std::max(error, smallest_error), "%");
}

/// The two ways to make the grid of one shape. The second gives its error, if it can tell that.
struct GridMakers {
  std::function<MatchedGrid()> matched;
  std::function<InscribedGrid(double *error)> inscribed;
};

BlobBody model_of(const InscribedGrid &inscribed)
{
  return {inscribed.grid, inscribed.inscription};
}

BuiltShape with_grid(const Shape &shape, const GridMakers &make, bool inscribed, bool per_atom)
{
  BuiltShape built{std::make_shared<Shape>(shape), nullptr, ""};
  if (inscribed) {
    double error = -1;
    built.model = std::make_shared<BlobBody>(model_of(make.inscribed(&error)));
    built.description = text(built.model->grid().size(), " blobs, inscribed",
                             error < 0 ? "" : ", resistance error " + percent(error));
    built.other_grid = [make] { return BlobBody(make.matched().grid); };
    return built;
  }
  const MatchedGrid matched = make.matched();
  built.model = std::make_shared<BlobBody>(matched.grid);
  built.description =
      text(matched.grid.size(), " blobs of radius ", matched.grid.radii[0],
           per_atom ? " times the atom's" : "", ", resistance error ", percent(matched.error));
  built.other_grid = [make] { return model_of(make.inscribed(nullptr)); };
  return built;
}

/// The `blobs` of the script are for the grid that it uses. The other kind has its default number.
GridMakers ellipsoid_grids(const Vec3 &axes, int blobs, bool inscribed)
{
  return {[=] { return matched_ellipsoid(axes, inscribed ? 0 : blobs); },
          [=](double *error) { return inscribed_ellipsoid(axes, inscribed ? blobs : 0, error); }};
}

BuiltShape build_rod(int axis, double length, double radius, const ShapeRequest &request)
{
  const int matched = request.inscribed ? 0 : request.blobs;
  const int inscribed = request.inscribed ? request.blobs : 0;
  return with_grid(
      Shape::rod_along(axis, length, radius),
      {[=] { return matched_rod_along(axis, length, radius, matched); },
       [=](double * /*error*/) { return inscribed_rod(length, radius, inscribed, axis); }},
      request.inscribed, request.per_atom);
}

BuiltShape build_mesh(const ShapeRequest &request, const MpiRanks &ranks)
{
  const std::string bytes = read_input(request.file, ranks);
  try {
    const Shape shape = (request.centred ? Shape::centred_mesh
                                         : Shape::mesh)(parse_mesh_file(bytes), request.scale);
    const GridMakers make{
        [=] { return matched_mesh(shape, request.inscribed ? 0 : request.blobs); },
        [=](double *error) {
          return inscribed_solid(shape, request.inscribed ? request.blobs : 0,
                                 request.thinnest_beside, error);
        }};
    BuiltShape built = with_grid(shape, make, request.inscribed, false);
    const Polyhedron &solid = *shape.polyhedron();
    const std::string &repairs = solid.surface().repairs;
    built.description =
        text(solid.triangles().size(), " triangles from ", request.file, ", R = ", shape.thinnest(),
             ", volume ", solid.volume(), " about ", ClosedSurface::describe(solid.centroid()),
             "; ", built.description, " when alone",
             repairs.empty() ? "" : "\n    repaired the mesh: " + repairs);
    return built;
  } catch (const Error &failure) {
    throw Error("file ", request.file, ": ", failure.what());
  }
}

/// The factor that puts points on a convex shape about the origin, on average.
double scale_onto(const Shape &shape, const Points &points)
{
  constexpr int halvings = 50;
  double low = 0;
  double high = shape.bound() / points.colwise().norm().mean();
  for (int k = 0; k < halvings; ++k) {
    const double middle = (low + high) / 2;
    double sum = 0;
    for (const auto point : points.colwise())
      sum += nearest_surface_point(shape, middle * point).distance;
    (sum > 0 ? high : low) = middle;
  }
  return high;
}

} // namespace

void SlipRequest::read(const MpiRanks &ranks)
{
  if (form == Form::file) bytes = read_input(file, ranks);
  if (form == Form::surface)
    std::tie(points, velocities) = parse_surface_slip_file(read_input(file, ranks), file);
}

double thinnest_of(const ShapeRequest &request, const MpiRanks &ranks)
{
  if (request.built_in()) return request.radius;
  if (request.form != ShapeRequest::Form::mesh) return infinity;
  const std::string bytes = read_input(request.file, ranks);
  try {
    return Shape::mesh(parse_mesh_file(bytes), request.scale).thinnest();
  } catch (const Error &) { // It is reported when the shape is built.
    return infinity;
  }
}

BuiltShape build_spheres(const BlobGrid &spheres, bool inscribed)
{
  const auto shape =
      std::make_shared<Shape>(Shape::union_of_spheres(spheres.centres, spheres.radii));
  if (!inscribed || !can_inscribe(*shape))
    return {shape, std::make_shared<BlobBody>(spheres), text(spheres.size(), " blobs")};
  const auto model = std::make_shared<BlobBody>(model_of(inscribed_solid(*shape)));
  return {shape, model,
          text(model->grid().size(), " blobs, inscribed in ", spheres.size(), " spheres"),
          [spheres] { return BlobBody(spheres); }};
}

BuiltShape build_shape(const ShapeRequest &request, const MpiRanks &ranks)
{
  using Form = ShapeRequest::Form;
  const double length = request.length;
  const double radius = request.radius;
  const int matched = request.inscribed ? 0 : request.blobs;
  const int inscribed = request.inscribed ? request.blobs : 0;
  if (request.per_atom_grid())
    return {nullptr, nullptr,
            text(request.form == Form::rod ? "a rod's" : "an ellipsoid's",
                 " grid for each aspect ratio of its atoms")};
  switch (request.form) {
  case Form::sphere:
    return with_grid(Shape::sphere(radius),
                     {[=] { return matched_sphere(radius, matched); },
                      [=](double * /*error*/) { return inscribed_sphere(radius, inscribed); }},
                     request.inscribed, request.per_atom);
  case Form::rod: return build_rod(2, length, radius, request);
  case Form::boomerang:
    return with_grid(
        Shape::boomerang(length, radius),
        {[=] { return matched_boomerang(length, radius, matched); },
         [=](double * /*error*/) { return inscribed_boomerang(length, radius, inscribed); }},
        request.inscribed, false);
  case Form::ellipsoid: {
    const Vec3 axes(request.semi_axes.data());
    return with_grid(Shape::ellipsoid(axes),
                     ellipsoid_grids(axes, request.blobs, request.inscribed), request.inscribed,
                     false);
  }
  case Form::mesh: return build_mesh(request, ranks);
  case Form::file: {
    if (request.blobs > 0) throw Error("blobs does not apply to a shape from a file");
    BlobGrid grid = parse_vertex_file(read_input(request.file, ranks), request.file, radius);
    if (request.centred) grid.centres.colwise() -= Vec3(grid.centres.rowwise().mean());
    BuiltShape built = build_spheres(grid, request.inscribed);
    built.description += " from " + request.file;
    return built;
  }
  case Form::none: break;
  }
  throw Error("the type has no shape");
}

BuiltShape with_slip(BuiltShape built, const ShapeRequest &request, const SlipRequest &slip)
{
  using Form = SlipRequest::Form;
  if (slip.form == Form::squirmer && request.form != ShapeRequest::Form::sphere)
    throw Error("a squirmer must have the shape sphere. For any other, use \"slip TYPES surface\"");
  if (slip.form == Form::file && !built.model)
    throw Error("a slip file is for one grid, and with \"rod atom\" or \"ellipsoid atom\" each "
                "atom has its own. Give the shape's sizes, or use \"slip TYPES surface\"");
  built.description +=
      slip.form == Form::squirmer ? ", a squirmer" : ", with the slip of " + slip.file;
  if (!built.model) return built;
  const BlobBody &model = *built.model;
  if (slip.form == Form::squirmer) {
    built.model = std::make_shared<BlobBody>(squirmer(model, request.radius, slip.b1, slip.b2));
  } else if (slip.form == Form::file) {
    built.model = std::make_shared<BlobBody>(
        model.with_slip(parse_slip_file(slip.bytes, slip.file, model.grid())));
  } else {
    const double scale = request.per_atom ? scale_onto(*built.shape, slip.points) : 1;
    try {
      built.model = std::make_shared<BlobBody>(with_surface_slip(
          *built.shape, model,
          std::make_shared<SampledSlip>(*built.shape, scale * slip.points, slip.velocities),
          built.other_grid));
    } catch (const Error &failure) {
      throw Error("file ", slip.file, ": ", failure.what());
    }
  }
  return built;
}

BuiltShape build_unit_shape(const ShapeRequest &request)
{
  const Vec3 axes(request.semi_axes.data());
  if (request.form == ShapeRequest::Form::rod)
    return build_rod(longest_axis(axes), 2 * axes.maxCoeff(), 1, request);
  return with_grid(Shape::ellipsoid(axes), ellipsoid_grids(axes, request.blobs, request.inscribed),
                   request.inscribed, true);
}

} // namespace multiblob::lammps
