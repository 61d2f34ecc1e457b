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

/// The two ways to make a grid of about so many blobs. The second gives its error, if it can.
struct GridMakers {
  std::function<MatchedGrid(int blobs)> matched;
  std::function<InscribedGrid(int blobs, double *error)> inscribed;
};

BlobBody model_of(const InscribedGrid &inscribed)
{
  return {inscribed.grid, inscribed.inscription};
}

/// The reference for a slip has about this many blobs, unless the default has over half as many.
/// A sphere's stresslet is then within 1%, where its default grid alone would err by 4%.
constexpr int reference_blobs = 400;

/// Plain blobs leak more than inscribed ones, so a sunk body has more of them, up to a limit.
constexpr int sunk_refinement = 3;
constexpr int most_sunk_blobs = 1000;

BuiltShape with_grid(const Shape &shape, const GridMakers &make, const ShapeRequest &request)
{
  BuiltShape built{std::make_shared<Shape>(shape), nullptr, ""};
  built.reference = [make] {
    const InscribedGrid usual = make.inscribed(0, nullptr);
    return model_of(
        2 * usual.grid.size() > reference_blobs ? usual : make.inscribed(reference_blobs, nullptr));
  };
  if (request.inscribed) {
    double error = -1;
    built.model = std::make_shared<BlobBody>(model_of(make.inscribed(request.blobs, &error)));
    built.description = text(built.model->grid().size(), " blobs, inscribed",
                             error < 0 ? "" : ", resistance error " + percent(error));
    built.plain = [make, blobs = built.model->grid().size()] {
      return BlobBody(make.matched(std::min(sunk_refinement * blobs, most_sunk_blobs)).grid);
    };
    if (2 * built.model->grid().size() > reference_blobs) built.reference = nullptr;
    return built;
  }
  const MatchedGrid matched = make.matched(request.blobs);
  built.model = std::make_shared<BlobBody>(matched.grid);
  built.description = text(matched.grid.size(), " blobs of radius ", matched.grid.radii[0],
                           request.per_atom ? " times the atom's" : "", ", resistance error ",
                           percent(matched.error));
  return built;
}

BuiltShape build_ellipsoid(const ShapeRequest &request)
{
  const Vec3 axes(request.semi_axes.data());
  return with_grid(
      Shape::ellipsoid(axes),
      {[=](int blobs) { return matched_ellipsoid(axes, blobs); },
       [=](int blobs, double *error) { return inscribed_ellipsoid(axes, blobs, error); }},
      request);
}

BuiltShape build_rod(int axis, double length, double radius, const ShapeRequest &request)
{
  return with_grid(
      Shape::rod_along(axis, length, radius),
      {[=](int blobs) { return matched_rod_along(axis, length, radius, blobs); },
       [=](int blobs, double * /*error*/) { return inscribed_rod(length, radius, blobs, axis); }},
      request);
}

BuiltShape build_mesh(const ShapeRequest &request, const MpiRanks &ranks)
{
  const std::string bytes = read_input(request.file, ranks);
  try {
    const Shape shape = (request.centred ? Shape::centred_mesh
                                         : Shape::mesh)(parse_mesh_file(bytes), request.scale);
    const GridMakers make{[=](int blobs) { return matched_mesh(shape, blobs); },
                          [=](int blobs, double *error) {
                            return inscribed_solid(shape, blobs, request.thinnest_beside, error);
                          }};
    BuiltShape built = with_grid(shape, make, request);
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
  if (request.per_atom_grid())
    return {nullptr, nullptr,
            text(request.form == Form::rod ? "a rod's" : "an ellipsoid's",
                 " grid for each aspect ratio of its atoms")};
  switch (request.form) {
  case Form::sphere:
    return with_grid(
        Shape::sphere(radius),
        {[=](int blobs) { return matched_sphere(radius, blobs); },
         [=](int blobs, double * /*error*/) { return inscribed_sphere(radius, blobs); }},
        request);
  case Form::rod: return build_rod(2, length, radius, request);
  case Form::boomerang:
    return with_grid(
        Shape::boomerang(length, radius),
        {[=](int blobs) { return matched_boomerang(length, radius, blobs); },
         [=](int blobs, double * /*error*/) { return inscribed_boomerang(length, radius, blobs); }},
        request);
  case Form::ellipsoid: return build_ellipsoid(request);
  case Form::mesh: return build_mesh(request, ranks);
  case Form::file: {
    if (request.blobs > 0) throw Error("blobs does not apply to a shape from a file");
    BlobGrid grid = parse_vertex_file(read_input(request.file, ranks), request.file, radius);
    if (request.centred)
      grid.centres.colwise() -= centroid_of(Shape::union_of_spheres(grid.centres, grid.radii));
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
      const auto on_surface =
          std::make_shared<SampledSlip>(*built.shape, scale * slip.points, slip.velocities);
      const auto reference =
          built.reference ? std::make_unique<BlobBody>(built.reference()) : nullptr;
      built.model = std::make_shared<BlobBody>(
          with_surface_slip(*built.shape, model, on_surface, reference.get()));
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
  return build_ellipsoid(request);
}

} // namespace multiblob::lammps
