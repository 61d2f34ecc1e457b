#include "support/property_case.hpp"

#include "multiblob/core/error.hpp"
#include "support/meshes.hpp"

#include <algorithm>
#include <iomanip>
#include <istream>
#include <map>
#include <ostream>

namespace multiblob::testing {

namespace {

Species make_species(const std::string &name, Grid grid)
{
  if (name == "sphere") return Species::sphere(1, 12, grid);
  if (name == "rod-3") return Species::rod(3, 1, 6, grid);
  if (name == "rod-8") return Species::rod(8, 1, 20, grid);
  if (name == "rod-20") return Species::rod(20, 1, 40, grid);
  if (name == "boomerang") return Species::boomerang(8, 1, 20, grid);
  if (name == "spheroid-2") return Species::ellipsoid({1, 1, 2}, 24, grid);
  if (name == "spheroid-20") return Species::ellipsoid({1, 1, 20}, 24, grid);
  if (name == "triaxial") return Species::ellipsoid({3.5, 1, 2}, 24, grid);
  if (name == "disc") return Species::ellipsoid({8, 8, 1}, 24, grid);
  if (name == "cluster") {
    BlobGrid ell{Points(3, 5), Vector(5)};
    ell.centres << -1, 0.5, 2, -1, -1, -1, -1, -1, 0.5, 2, 0, 0, 0, 0, 0.5;
    ell.radii << 1, 1.2, 1, 1, 1.3;
    return Species::cluster(ell);
  }
  const std::array meshes{"cube", "angle", "frame", "tetrahedron", "egg"};
  for (int k = 0; k < count(meshes); ++k)
    if (name == meshes[k]) return judged_meshes().at(k);
  const std::array faulty{"crossed-bars", "voxels", "holed-egg", "split-box"};
  for (int k = 0; k < count(faulty); ++k) {
    if (name != faulty[k]) continue;
    Species species = repaired_meshes().at(k);
    if (grid == Grid::inscribed) species.kind = Species::inscribed(*species.shape).kind;
    return species;
  }
  throw Error("the property test has no species \"", name, "\"");
}

using Words = std::vector<std::string>;

/// The file format: passes every item, in order, to a CaseWriter or a CaseReader.
template <class File, class Case> void transfer(File &file, Case &scene)
{
  file.line("unit", scene.unit);
  file.choice("boundary", scene.boundary, {"open", "wall", "periodic", "slit"});
  file.line("period", scene.period);
  file.line("wall_distance", scene.wall_distance);
  file.line("sheared", scene.sheared);
  file.choice("holding", scene.holding, {"none", "at_rest", "one_driven", "many_driven"});
  file.line("viscosity", scene.viscosity);
  file.line("hydrodynamics", scene.hydrodynamics);
  file.line("lubrication", scene.lubrication);
  file.line("fluid_tolerance", scene.fluid_tolerance);
  file.line("dhat", scene.dhat);
  file.choice("distance", scene.distance, {"automatic", "particle", "surface"});
  file.line("second_order", scene.second_order);
  file.line("reflect", scene.reflect);
  file.line("as_host", scene.as_host);
  file.line("ranks", scene.ranks);
  file.line("step_length", scene.step_length);
  file.line("own_diameter", scene.own_diameter);

  file.size("bodies", scene.bodies);
  for (auto &body : scene.bodies) {
    file.line("body", body.species, body.scale, body.held);
    file.numbers("position", body.pose.position.data(), 3);
    file.numbers("quaternion_xyzw", body.pose.orientation.coeffs().data(), 4);
  }
  file.size("steps", scene.random_loads, Vector(6 * count(scene.bodies)));
  for (auto &loads : scene.random_loads) file.numbers("loads", loads.data(), loads.size());
  auto &law = scene.friction;
  if (file.goes_on(law.resists() || scene.strain_step > 0 || !scene.joints.empty())) {
    file.line("friction", law.sliding, law.critical_load, law.rolling, law.twisting);
    file.line("strain_step", scene.strain_step);
  }
  if (!file.goes_on(!scene.joints.empty())) return;
  file.size("joints", scene.joints);
  for (auto &joint : scene.joints) {
    file.choice("joint", joint.type, {"link", "ball", "hinge", "fiber"});
    file.line("between", joint.a, joint.b, joint.name[2]);
    file.numbers("point_a", joint.point_a.data(), 3);
    file.numbers("point_b", joint.point_b.data(), 3);
    file.numbers("frame_a_xyzw", joint.frame_a.coeffs().data(), 4);
    file.numbers("frame_b_xyzw", joint.frame_b.coeffs().data(), 4);
    file.choice("motor", joint.motor, {"none", "speed", "torque"});
    file.line("numbers", joint.length, joint.growth, joint.motor_value, joint.bending,
              joint.twisting);
    file.numbers("rest", joint.rest.data(), 3);
  }
}

struct CaseWriter {
  std::ostream &out;

  static bool goes_on(bool has_more) { return has_more; }
  template <class... Values> void line(const char *key, const Values &...values)
  {
    out << key;
    ((out << ' ' << values), ...);
    out << '\n';
  }
  template <class Enum> void choice(const char *key, Enum value, const Words &words)
  {
    line(key, words.at(static_cast<std::size_t>(value)));
  }
  template <class Item>
  void size(const char *key, const std::vector<Item> &items, const Item & /*blank*/ = {})
  {
    line(key, items.size());
  }
  void numbers(const char *key, const double *values, Index size)
  {
    out << key;
    for (Index k = 0; k < size; ++k) out << ' ' << values[k];
    out << '\n';
  }
};

struct CaseReader {
  std::istream &in;

  bool goes_on(bool /*has_more*/) { return !(in >> std::ws).eof(); }
  void require(bool good, const char *key) const
  {
    if (!good || !in) throw Error("the property case has no valid \"", key, "\"");
  }
  template <class... Values> void line(const char *key, Values &...values)
  {
    std::string word;
    in >> word;
    ((in >> values), ...);
    require(word == key, key);
  }
  template <class Enum> void choice(const char *key, Enum &value, const Words &words)
  {
    std::string word;
    line(key, word);
    const auto found = std::find(words.begin(), words.end(), word);
    require(found != words.end(), key);
    value = static_cast<Enum>(found - words.begin());
  }
  template <class Item> void size(const char *key, std::vector<Item> &items, const Item &blank = {})
  {
    int size = 0;
    line(key, size);
    require(size >= 0, key);
    items.assign(size, blank);
  }
  void numbers(const char *key, double *values, Index size)
  {
    line(key);
    for (Index k = 0; k < size; ++k) in >> values[k];
    require(true, key);
  }
};

} // namespace

const Species &species_named(const std::string &name, Grid grid)
{
  static std::map<std::pair<std::string, Grid>, Species> made;
  auto found = made.find({name, grid});
  if (found == made.end())
    found = made.emplace(std::pair(name, grid), make_species(name, grid)).first;
  return found->second;
}

const Species &PropertyCase::species(const std::string &name) const
{
  return species_named(name, lubrication && hydrodynamics ? Grid::inscribed : Grid::matched);
}

World PropertyCase::start() const
{
  World world;
  if (boundary == Boundary::wall) world.scene.space.wall = -wall_distance;
  if (boundary == Boundary::periodic) world.make_periodic(period);
  if (boundary == Boundary::slit) world.make_layer(period, -wall_distance, wall_distance);
  world.fluid_options.viscosity = viscosity;
  world.fluid_options.coupled = hydrodynamics;
  world.fluid_options.lubrication = lubrication;
  world.fluid_options.tolerance = fluid_tolerance;
  world.contact.dhat = dhat;
  world.contact.distance = distance;
  world.contact.midpoint = second_order;
  world.contact.reflect = reflect;
  if (friction.resists()) {
    auto table = std::make_shared<FrictionTable>();
    Friction law = friction;
    law.critical_load *= unit;
    table->between(0, 0) = table->between(0, FrictionTable::boundary) = law;
    world.contact.friction = std::move(table);
  }
  world.ranks = ranks;
  for (const Particle &body : bodies) {
    world.add(species(body.species), body.pose.position, body.pose.orientation, body.scale);
    world.scene.bodies.back().held = body.held;
  }
  if (!joints.empty()) world.scene.joints = std::make_shared<JointSet>(joints);
  return world;
}

void write_property_case(std::ostream &out, const PropertyCase &scene)
{
  out << std::boolalpha << std::setprecision(std::numeric_limits<double>::max_digits10);
  CaseWriter writer{out};
  transfer(writer, scene);
}

PropertyCase read_property_case(std::istream &in)
{
  for (std::string comment; in.peek() == '#';) std::getline(in, comment);
  in >> std::boolalpha;
  PropertyCase scene;
  CaseReader reader{in};
  transfer(reader, scene);
  return scene;
}

} // namespace multiblob::testing
