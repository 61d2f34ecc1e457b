#include "multiblob_settings.h"

#include "multiblob/geometry/mesh.hpp"
#include "multiblob/grids/matched_grid.hpp"
#include "multiblob/grids/vertex_file.hpp"

#include <fstream>
#include <iomanip>
#include <map>

namespace multiblob::lammps {

namespace {

enum class Form { none, sphere, rod, boomerang, file };

/// A type's `shape` and `blobs` keywords, which may come in either order.
struct Request {
  Form form = Form::none;
  double length = 0;
  double radius = 1;
  std::string file;
  int blobs = 0;
  bool own_radius = false;

  auto key() const { return std::tie(form, length, radius, file, blobs); }
  bool operator<(const Request &other) const { return key() < other.key(); }
};

void read_shape(Arguments &words, std::vector<Request> &requests)
{
  const auto [first, last] = words.types("the types of shape", count(requests) - 1);
  Request request;
  request.form = words.choice<Form>("the shape", {{"sphere", Form::sphere},
                                                  {"rod", Form::rod},
                                                  {"boomerang", Form::boomerang},
                                                  {"file", Form::file}});
  const std::string of =
      text(" of the ", request.form == Form::rod ? "rod" : "boomerang", " shape for type ", first);
  if (request.form == Form::sphere) {
    request.own_radius = words.accept("atom");
    if (!request.own_radius)
      request.radius = words.positive(text("the radius of the sphere shape for type ", first));
  } else if (request.form == Form::file) {
    request.file = words.word("the name of the shape file");
    request.radius = words.not_negative("the blob radius for shape file " + request.file);
  } else {
    request.length = words.positive("the length" + of);
    request.radius = words.positive("the radius" + of);
  }
  for (int type = first; type <= last; ++type) {
    request.blobs = requests[type].blobs;
    requests[type] = request;
  }
}

struct Built {
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BlobBody> kind;
  std::string description;
};

Built build(const Request &request, const MpiRanks &ranks)
{
  const auto finish = [](Shape shape, const BlobGrid &grid, const std::string &description) {
    return Built{std::make_shared<Shape>(std::move(shape)), std::make_shared<BlobBody>(grid),
                 text(grid.size(), " blobs", description)};
  };
  if (request.form == Form::file) {
    if (request.blobs > 0) throw Error("blobs does not apply to a shape from a file");
    const std::string bytes = ranks.on_first([&] { return read_bytes(request.file); });
    const BlobGrid grid = parse_vertex_file(bytes, request.file, request.radius);
    return finish(Shape::union_of_spheres(grid.centres, grid.radii), grid, " from " + request.file);
  }
  const auto matched = [&](Shape shape, const MatchedGrid &grid) {
    return finish(std::move(shape), grid.grid,
                  text(" of radius ", grid.grid.radii[0],
                       request.own_radius ? " times the atom's" : "", ", resistance error ",
                       std::setprecision(2), 100 * grid.error, "%"));
  };
  const double length = request.length;
  const double radius = request.radius;
  if (request.form == Form::sphere)
    return matched(Shape::sphere(radius), matched_sphere(radius, request.blobs));
  if (request.form == Form::rod)
    return matched(Shape::rod(length, radius), matched_rod(length, radius, request.blobs));
  return matched(Shape::boomerang(length, radius),
                 matched_boomerang(length, radius, request.blobs));
}

void write_mesh(const std::string &name, const Shape &shape, const MpiRanks &ranks)
{
  ranks.on_first([&] {
    std::ofstream file(name);
    if (!(file << obj_mesh(shape) << std::flush)) throw Error("cannot write the mesh file ", name);
    return std::string();
  });
}

void build_types(MultiblobSettings &settings, const std::vector<Request> &requests,
                 const std::string &meshes, const MpiRanks &ranks)
{
  std::map<Request, Built> known;
  for (int type = 1; type < count(requests); ++type) {
    const Request &request = requests[type];
    if (request.form == Form::none) continue;
    try {
      if (known.count(request) == 0) known[request] = build(request, ranks);
    } catch (const Error &failure) {
      throw Error("the shape of type ", type, ": ", failure.what());
    }
    const Built &built = known[request];
    settings.types[type] = {built.shape, built.kind, std::nullopt, request.own_radius};
    settings.report += text("  type ", type, ": ", built.description, "\n");
    if (!meshes.empty()) write_mesh(text(meshes, ".", type, ".obj"), *built.shape, ranks);
  }
}

/// The keywords that describe the fluid. False if `keyword` is none of them.
bool read_fluid(const std::string &keyword, Arguments &words, MultiblobSettings &settings)
{
  FluidOptions &fluid = settings.fluid;
  if (keyword == "torque") {
    for (Setting &part : settings.torque) part = words.setting("a component of torque");
  } else if (keyword == "flow") {
    for (Setting &part : settings.flow) part = words.setting("one of the nine entries of flow");
  } else if (keyword == "flowmodel") {
    fluid.advect = words.choice<bool>(keyword, {{"full", false}, {"advect", true}});
  } else if (keyword == "temp") {
    settings.temperature = words.not_negative("the temperature of temp");
    settings.seed = words.whole("the seed of temp", 0, std::numeric_limits<std::int64_t>::max());
  } else if (keyword == "hydro") {
    fluid.coupled = words.choice<bool>(keyword, {{"full", true}, {"none", false}});
  } else if (keyword == "wall") {
    settings.wall = words.number("the height of wall");
  } else if (keyword == "sum") {
    fluid.sum = words.choice<Summation>(
        keyword,
        {{"auto", Summation::automatic}, {"direct", Summation::direct}, {"fast", Summation::fast}});
  } else if (keyword == "tol") {
    fluid.tolerance = words.positive(keyword);
    if (fluid.tolerance < 1e-14 || fluid.tolerance >= 1)
      throw Error("tol must be from 1e-14 to less than 1, not ", fluid.tolerance,
                  ": no solve can converge to less in double precision");
  } else {
    return false;
  }
  return true;
}

} // namespace

MultiblobSettings::MultiblobSettings(Arguments words, int ntypes, const MpiRanks &ranks)
    : types(ntypes + 1)
{
  molecules = words.choice<bool>("the bodystyle", {{"atom", false}, {"molecule", true}});
  fluid.viscosity = words.positive("the viscosity eta");
  std::vector<Request> requests(ntypes + 1);
  std::string meshes;
  while (!words.done()) {
    const std::string keyword = words.word("a keyword");
    if (read_fluid(keyword, words, *this)) continue;
    if (keyword != "shape" && keyword != "blobs" && keyword != "meshes" && keyword != "radius")
      throw Error("unknown keyword \"", keyword, "\"");
    if (molecules != (keyword == "radius"))
      throw Error("the keyword ", keyword, " needs bodystyle ", molecules ? "atom" : "molecule");

    if (keyword == "shape") {
      read_shape(words, requests);
    } else if (keyword == "meshes") {
      meshes = words.word("the file prefix of meshes");
    } else if (keyword == "blobs") {
      const auto [first, last] = words.types("the types of blobs", ntypes);
      const auto blobs =
          static_cast<int>(words.whole("the number of blobs", 1, most_blobs_in_a_body));
      for (int type = first; type <= last; ++type) requests[type].blobs = blobs;
    } else {
      const auto [first, last] = words.types("the types of radius", ntypes);
      TypeSettings own;
      own.own_radius = words.accept("atom");
      if (!own.own_radius) own.radius = words.not_negative("the blob radius");
      std::fill(types.begin() + first, types.begin() + last + 1, own);
    }
  }
  build_types(*this, requests, meshes, ranks);
}

} // namespace multiblob::lammps
