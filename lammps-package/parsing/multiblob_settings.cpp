#include "parsing/multiblob_settings.h"

#include "parsing/mesh_output.h"

namespace multiblob::lammps {

namespace {

using Form = ShapeRequest::Form;

void read_shape(Arguments &words, std::vector<ShapeRequest> &requests)
{
  const auto [first, last] = words.types("the types of shape", count(requests) - 1);
  ShapeRequest request;
  request.form = words.choice<Form>("the shape", {{"sphere", Form::sphere},
                                                  {"rod", Form::rod},
                                                  {"boomerang", Form::boomerang},
                                                  {"ellipsoid", Form::ellipsoid},
                                                  {"mesh", Form::mesh},
                                                  {"file", Form::file}});
  const std::string of =
      text(" of the ", request.form == Form::rod ? "rod" : "boomerang", " shape for type ", first);
  if (request.sizable() && words.accept("atom")) {
    request.per_atom = true;
  } else if (request.form == Form::sphere) {
    request.radius = words.positive(text("the radius of the sphere shape for type ", first));
  } else if (request.form == Form::ellipsoid) {
    for (double &axis : request.semi_axes)
      axis = words.positive(text("a semi-axis of the ellipsoid shape for type ", first));
    request.radius = *std::min_element(request.semi_axes.begin(), request.semi_axes.end());
  } else if (request.form == Form::mesh) {
    request.file = words.word("the name of the mesh file");
    request.scale = words.positive("the scale of mesh file " + request.file);
  } else if (request.form == Form::file) {
    request.file = words.word("the name of the shape file");
    request.radius = words.not_negative("the blob radius for shape file " + request.file);
  } else {
    request.length = words.positive("the length" + of);
    request.radius = words.positive("the radius" + of);
  }
  for (int type = first; type <= last; ++type) {
    request.blobs = requests[type].blobs;
    request.centred = requests[type].centred;
    requests[type] = request;
  }
}

void read_slip(Arguments &words, std::vector<TypeSettings> &types)
{
  using Slip = SlipRequest::Form;
  const auto [first, last] = words.types("the types of slip", count(types) - 1);
  SlipRequest slip;
  slip.form = words.choice<Slip>(
      "the slip", {{"squirmer", Slip::squirmer}, {"file", Slip::file}, {"surface", Slip::surface}});
  if (slip.form == Slip::squirmer) {
    slip.b1 = words.number("the squirmer's B1");
    slip.b2 = words.number("the squirmer's B2");
  } else {
    slip.file = words.word("the name of the slip file");
  }
  for (int type = first; type <= last; ++type) types[type].slip = slip;
}

void read_hold(const std::string &keyword, Arguments &words, MultiblobSettings &settings)
{
  HeldGroup &hold = settings.holds.emplace_back();
  hold.group = words.word("the group of " + keyword);
  for (int k = 0; k < 6; ++k) {
    if (keyword == "move" && words.accept("NULL")) continue;
    hold.components.set(k);
    if (keyword == "move") hold.motion[k] = words.setting("one of the six components of move");
    settings.any_moving = settings.any_moving || hold.motion[k].may_be_nonzero();
  }
}

/// Completes a type's request with what the rest of the command implies.
void choose_grid(const MultiblobSettings &settings, const TypeSettings &type, double thinnest,
                 ShapeRequest &request)
{
  request.inscribed =
      request.form == Form::file ? settings.inscribes_spheres() : settings.inscribed;
  // A slip file has a row for each blob of the grid that such a shape has without lubrication.
  if (!request.built_in() && type.slip && type.slip->form == SlipRequest::Form::file)
    request.inscribed = false;
  if (request.built_in()) request.centred = false;
  if (!settings.inscribes_spheres()) return;
  if (request.form == Form::mesh) request.thinnest_beside = thinnest;
  if (request.form == Form::sphere && !request.per_atom && request.blobs == 0)
    request.blobs = sphere_blobs_beside(request.radius, thinnest);
}

void build_types(MultiblobSettings &settings, const std::vector<ShapeRequest> &requests,
                 const std::string &meshes, const MpiRanks &ranks, Warnings &log)
{
  double thinnest = infinity;
  std::set<ShapeRequest> distinct(requests.begin(), requests.end());
  for (auto each = distinct.begin(); each != distinct.end();)
    each = each->form == Form::none || each->per_atom ? distinct.erase(each) : std::next(each);
  for (const ShapeRequest &request : distinct)
    if (settings.inscribes_spheres() && distinct.size() > 1)
      thinnest = std::min(thinnest, thinnest_of(request, ranks));
  std::map<ShapeRequest, BuiltShape> known;
  for (int type = 1; type < count(requests); ++type) {
    TypeSettings &made = settings.types[type];
    ShapeRequest &request = made.request = requests[type];
    if (request.form == Form::none) continue;
    choose_grid(settings, made, thinnest, request);
    BuiltShape &built = made.built;
    const char *part = "shape";
    try {
      if (known.count(request) == 0) {
        if (!request.per_atom_grid()) log.announce(text("making the grid of type ", type));
        known[request] = build_shape(request, ranks);
      }
      built = known[request];
      part = "slip";
      if (made.slip) made.slip->read(ranks);
      if (made.slip) built = with_slip(built, request, *made.slip);
    } catch (const Error &failure) {
      throw Error("the ", part, " of type ", type, ": ", failure.what());
    }
    if (request.per_atom_grid() && !meshes.empty())
      built.description += "; meshes writes no file for it, as each atom has its own surface";
    settings.report += text("  type ", type, ": ", built.description, "\n");
    if (!made.slip || made.slip->form != SlipRequest::Form::file) continue;
    if (request.form != Form::file)
      log.once("blob slip", "\"slip ", type, " file\" gives the slip of each blob, and the blobs ",
               "are not on the surface, so a slip of the surface would give the wrong speed. For ",
               "that, use \"slip ", type, " surface\"");
    if (settings.fluid.lubrication)
      settings.report += "    lubrication feels a surface's slip, but not that of blobs\n";
  }
}

/// Reads a keyword that applies to both body styles. Returns false if `keyword` is not one of them.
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
    settings.temperature = words.setting("the temperature of temp", &Arguments::not_negative);
    settings.seed = words.whole("the seed of temp", 0, std::numeric_limits<std::int64_t>::max());
  } else if (keyword == "order") {
    settings.order = static_cast<int>(words.whole(keyword, 1, 2));
  } else if (keyword == "hydro") {
    using Hydro = MultiblobSettings::Hydro;
    settings.hydro = words.choice<Hydro>(
        keyword, {{"full", Hydro::full}, {"near", Hydro::near}, {"none", Hydro::none}});
  } else if (keyword == "lubrication") {
    settings.lubrication = words.choice<bool>(keyword, {{"yes", true}, {"no", false}});
  } else if (keyword == "fixed" || keyword == "move") {
    read_hold(keyword, words, settings);
    return true; // These keywords may be repeated.
  } else if (keyword == "wall") {
    settings.wall = words.number("the height of wall");
  } else if (keyword == "lid") {
    settings.lid = words.number("the height of lid");
  } else if (keyword == "poiseuille") {
    for (Setting &part : settings.poiseuille)
      part = words.setting("one of the two components of poiseuille");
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
  words.check_given_once();
  return true;
}

} // namespace

MultiblobSettings::MultiblobSettings(Arguments words, int ntypes, const MpiRanks &ranks,
                                     Warnings &log)
    : types(ntypes + 1)
{
  molecules = words.choice<bool>("the bodystyle", {{"atom", false}, {"molecule", true}});
  viscosity = words.setting("the viscosity eta", &Arguments::positive);
  std::vector<ShapeRequest> requests(ntypes + 1);
  std::string meshes;
  std::string of_shapes; // a keyword that needs one
  std::optional<bool> grid_is_inscribed;
  while (!words.done()) {
    const std::string keyword = words.keyword();
    if (read_fluid(keyword, words, *this)) continue;
    if (keyword != "shape" && keyword != "blobs" && keyword != "meshes" && keyword != "grid" &&
        keyword != "slip" && keyword != "center" && keyword != "radius")
      throw Error("unknown keyword \"", keyword, "\"");
    if (keyword == "radius" && !molecules)
      throw Error("the keyword radius needs bodystyle molecule");
    if (keyword != "radius") of_shapes = keyword;

    if (keyword == "shape") {
      read_shape(words, requests);
    } else if (keyword == "slip") {
      read_slip(words, types);
    } else if (keyword == "center") {
      const auto [first, last] = words.types("the types of center", ntypes);
      for (int type = first; type <= last; ++type) requests[type].centred = true;
    } else if (keyword == "meshes") {
      meshes = words.word("the file prefix of meshes");
      words.check_given_once();
    } else if (keyword == "grid") {
      grid_is_inscribed = words.choice<bool>(keyword, {{"matched", false}, {"inscribed", true}});
      words.check_given_once();
    } else if (keyword == "blobs") {
      const auto [first, last] = words.types("the types of blobs", ntypes);
      const auto blobs =
          static_cast<int>(words.whole("the number of blobs", 1, most_blobs_in_a_body));
      for (int type = first; type <= last; ++type) requests[type].blobs = blobs;
    } else {
      const auto [first, last] = words.types("the types of radius", ntypes);
      std::optional<double> radius;
      if (!words.accept("atom")) radius = words.not_negative("the blob radius");
      for (int type = first; type <= last; ++type) types[type].radius = radius;
    }
  }
  if (order == 2 && temperature.may_be_nonzero())
    throw Error("order 2 cannot go with temp: Brownian steps are of first order whatever is done ",
                "for the forces. Use order 1, and \"reflect yes\" in fix contact/barrier");
  if ((poiseuille[0].may_be_nonzero() || poiseuille[1].may_be_nonzero()) && !(wall && lid))
    throw Error("poiseuille is the flow in a slit, so it needs wall and lid");
  fluid.coupled = hydro == Hydro::full;
  fluid.lubrication = lubrication.value_or(hydro == Hydro::near);
  if (hydro == Hydro::none && fluid.lubrication)
    throw Error("lubrication corrects the flow between bodies, so it cannot go with ",
                "\"hydro none\". For lubrication with no far field, use \"hydro near\"");
  if (hydro == Hydro::near && !fluid.lubrication)
    throw Error("\"hydro near\" is lubrication with no far field, so it cannot go with ",
                "\"lubrication no\". Use \"hydro none\"");
  inscribed = grid_is_inscribed.value_or(fluid.coupled && fluid.lubrication);
  if (fluid.coupled && fluid.lubrication && !inscribed)
    throw Error(
        "lubrication cannot go with \"grid matched\": those blobs stand out of the surface, ",
        "and overstate some drags in a gap, which no added drag can correct. Leave out grid");
  const auto shaped = [](const ShapeRequest &request) { return request.form != Form::none; };
  if (molecules && !of_shapes.empty() && std::none_of(requests.begin(), requests.end(), shaped))
    throw Error("the keyword ", of_shapes,
                " is for types that have a shape, and not for molecules");
  build_types(*this, requests, meshes, ranks, log);
  for (int type = 1; type <= ntypes && !meshes.empty(); ++type)
    if (const auto &shape = types[type].built.shape)
      write_mesh(text(meshes, ".", type, ".obj"), *shape, ranks, log);
}

Scheme MultiblobSettings::scheme() const
{
  if (temperature.may_be_nonzero()) return Scheme::brownian;
  return order == 2 ? Scheme::adams_bashforth : Scheme::euler;
}

bool MultiblobSettings::has_flow() const
{
  return std::any_of(flow.begin(), flow.end(), std::mem_fn(&Setting::may_be_nonzero));
}

bool MultiblobSettings::any_own_size() const
{
  return std::any_of(types.begin() + 1, types.end(), [&](const TypeSettings &type) {
    return type.own_size(molecules) || type.own_size(false);
  });
}

} // namespace multiblob::lammps
