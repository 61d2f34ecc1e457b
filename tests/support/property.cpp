#include "support/property.hpp"

#include "multiblob/contact/relax.hpp"
#include "multiblob/core/error.hpp"
#include "support/coulomb.hpp"
#include "support/random_joints.hpp"

#include <filesystem>
#include <fstream>

namespace multiblob::testing {

namespace {

using Holding = PropertyCase::Holding;

std::vector<std::string> species_of(Scenes scenes)
{
  if (scenes == Scenes::repaired)
    return {"crossed-bars", "voxels", "holed-egg", "split-box", "sphere", "spheroid-2"};
  if (scenes != Scenes::solids)
    return {"sphere", "rod-3", "rod-8", "rod-20", "boomerang", "cluster"};
  return {"cube",        "angle", "frame",  "tetrahedron", "egg",       "spheroid-2", "triaxial",
          "spheroid-20", "disc",  "sphere", "rod-8",       "boomerang", "cluster"};
}

void draw_options(PropertyCase &scene, Random &random, int bodies)
{
  scene.dhat = scene.unit * random.logarithmic(1e-4, 0.3);
  scene.distance = static_cast<Distance>(std::max(0, random.whole(-3, 2)));
  scene.second_order = random.uniform() < 0.25;
  scene.reflect = random.uniform() < 0.2;
  scene.viscosity = random.logarithmic(1e-3, 1e3);
  scene.hydrodynamics = (random.uniform() < 0.1 && bodies < 12) || scene.lubrication;
  if (scene.lubrication) scene.fluid_tolerance = random.logarithmic(1e-6, 1e-2);
}

/// Draws a boundary, and places as many of the bodies as there is room for.
void draw_places(PropertyCase &scene, Random &random, Scenes scenes,
                 std::vector<PropertyCase::Particle> bodies)
{
  double volume = 0;
  double longest = 0;
  for (const PropertyCase::Particle &body : bodies) {
    const Shape &shape = *scene.species(body.species).shape;
    const double breadth = shape.semi_axes() ? shape.semi_axes()->prod() / shape.bound() : 1;
    volume += 6 * shape.bound() * breadth * std::pow(body.scale, 3);
    longest = std::max(longest, body.scale * shape.bound());
  }
  const double side = std::cbrt(volume / random.uniform(0.1, 0.4));
  scene.period = std::max(side, 1.5 * longest);
  scene.wall_distance = side / 2;
  using Boundary = PropertyCase::Boundary;
  if (scenes == Scenes::slit)
    scene.boundary = Boundary::slit;
  else if (const double choice = random.uniform(); choice < 0.15)
    scene.boundary = Boundary::wall;
  else if (choice > 0.8)
    scene.boundary = Boundary::periodic;

  // Some start closer than dhat, and the first step has to open them.
  World world = scene.start();
  const bool close =
      random.uniform() < 0.1 && !world.scene.space.any_periodic() && scenes != Scenes::held;
  for (PropertyCase::Particle &body : bodies) {
    const Species &species = scene.species(body.species);
    if (world.add_at_random(species, side, close ? 0 : scene.dhat, random, body.scale)) {
      body.pose = world.scene.bodies.back().pose;
      scene.bodies.push_back(body);
    } else if (scenes == Scenes::large) {
      break; // it is full
    }
  }
}

void draw_bodies(PropertyCase &scene, Random &random, Scenes scenes)
{
  scene.lubrication =
      scenes == Scenes::lubricated || (scenes == Scenes::repaired && random.uniform() < 0.004);
  const std::vector<std::string> all = species_of(scenes);
  int only = random.whole(0, 2 * count(all) - 1); // half the cases are mixtures
  if (scenes == Scenes::solids && only < count(all) &&
      !scene.species(all[only]).shape->pieces().empty())
    only = count(all);
  if (scenes == Scenes::repaired) only %= 5; // one of the four meshes, or a mixture
  if (scenes == Scenes::repaired && only == 4) only = count(all);
  const double ratio = random.uniform() < 0.6 ? 1 : random.logarithmic(1, 10);
  const int size =
      static_cast<int>(scenes == Scenes::large ? random.logarithmic(100, 2001)
                       : random.uniform() < 0.1 && !scene.lubrication ? random.logarithmic(8, 40)
                                                                      : random.logarithmic(2, 8));
  draw_options(scene, random, size);
  std::vector<PropertyCase::Particle> bodies(size);
  for (int i = 0; i < size; ++i) {
    bodies[i].species = all[only < count(all) ? only : random.whole(0, count(all) - 1)];
    bodies[i].scale = scene.unit * (i == 0 ? 1 : i == 1 ? ratio : random.logarithmic(1, ratio));
  }
  draw_places(scene, random, scenes, std::move(bodies));
}

void draw_holds(PropertyCase &scene, Random &random)
{
  scene.holding = static_cast<Holding>(random.whole(1, 3));
  if (scene.holding == Holding::one_driven && scene.boundary != PropertyCase::Boundary::open)
    scene.holding = Holding::many_driven;
  for (int i = 0; i < (scene.holding == Holding::one_driven ? 1 : count(scene.bodies) - 1); ++i)
    if (i == 0 || random.uniform() < 0.3)
      scene.bodies[i].held = random.uniform() < 0.5 ? 0b111'111 : random.whole(1, 62);
}

void draw_steps(PropertyCase &scene, Random &random, Scenes scenes)
{
  const double length = random.logarithmic(0.005, scenes == Scenes::large ? 0.3 : 5);
  scene.step_length = length;
  scene.as_host = scene.second_order || random.uniform() < 0.8 || scene.ranks > 1;
  scene.sheared = scene.boundary == PropertyCase::Boundary::periodic && random.uniform() < 0.5 &&
                  scene.holding != Holding::at_rest;
  scene.own_diameter = random.uniform() < 0.5;
  const double amplitude = random.logarithmic(0.01, 3);
  // A long step costs a hundred short ones, and shuffles the scene as much.
  int steps = scene.hydrodynamics && length < 0.3 ? 16
              : length < 0.05                     ? 120
              : length < 0.3                      ? 40
                                                  : 6;
  if ((scenes == Scenes::solids || scenes == Scenes::repaired) && length < 0.3)
    steps *= 6; // with meshes, a thousand
  for (int n = 0; n < steps; ++n)
    scene.random_loads.emplace_back(amplitude * random.normals(6 * Index{count(scene.bodies)}));
}

/// This has random numbers of its own, so that a seed keeps its bodies and its loads.
void draw_friction(PropertyCase &scene, std::uint64_t seed, Scenes scenes)
{
  Random random(~seed);
  // Lubricated meshes would take nearly all the time.
  if (random.uniform() < (scenes == Scenes::repaired ? 0.02 : 0.15) && !scene.hydrodynamics)
    scene.lubrication = true; // with no far field
  if (random.uniform() < 0.45) return;
  scene.distance = Distance::automatic;
  scene.reflect = false;
  const auto sometimes = [&](double low, double high) {
    return random.uniform() < 0.3 ? random.logarithmic(low, high) : 0;
  };
  scene.friction = {random.logarithmic(0.05, 2), sometimes(0.03, 3),
                    scene.unit * sometimes(0.01, 1), scene.unit * sometimes(0.01, 1)};
}

/// A dense suspension in shear, at a strain of 0.002 to 0.01 in each step.
PropertyCase draw_dense_case(std::uint64_t seed)
{
  Random random(seed);
  PropertyCase scene;
  scene.unit = random.logarithmic(1e-6, 1e3);
  scene.dhat = scene.unit * random.logarithmic(1e-3, 1e-2);
  scene.viscosity = random.logarithmic(1e-3, 1e3);
  scene.boundary = PropertyCase::Boundary::periodic;
  scene.sheared = scene.as_host = scene.lubrication = true;
  scene.hydrodynamics = seed % 10 == 0;
  scene.fluid_tolerance = 1e-3;
  scene.second_order = random.uniform() < 0.25;
  scene.bodies.resize(static_cast<int>(random.logarithmic(30, scene.hydrodynamics ? 60 : 150)));
  double fraction = random.uniform(0.55, 0.6);
  if (random.uniform() < 0.5) {
    scene.friction = {random.logarithmic(0.05, 0.5), 0, 0, 0};
    fraction = random.uniform(0.55, 0.56);
  }
  double volume = 0;
  for (int i = 0; i < count(scene.bodies); ++i) {
    scene.bodies[i] = {"sphere", scene.unit * (i % 4 == 0 ? 1.4 : 1)};
    volume += 4 * pi / 3 * std::pow(scene.bodies[i].scale, 3);
  }
  scene.period = std::cbrt(volume / fraction);
  for (PropertyCase::Particle &body : scene.bodies)
    body.pose.position = random.in_cube(scene.period);
  const World world = scene.start();
  const Vector move = relax_overlaps(world.scene, world.contact);
  for (int i = 0; i < count(scene.bodies); ++i)
    scene.bodies[i].pose.position += six(move, i).head<3>();
  scene.strain_step = random.logarithmic(0.002, 0.01);
  scene.random_loads.assign(scene.hydrodynamics ? 30 : static_cast<int>(0.5 / scene.strain_step),
                            Vector::Zero(move.size()));
  return scene;
}

/// The velocities that the loads would give lone, free bodies.
Vector velocities_if_free(const World &world, const Vector &loads)
{
  Vector velocities(loads.size());
  for (int i = 0; i < world.scene.size(); ++i) {
    const BodyFrame frame(world.scene.bodies[i], *world.kinds[i]);
    six(velocities, i) = frame.mobility_to_lab(frame.kind->mobility()) * six(loads, i);
  }
  return velocities / world.fluid_options.viscosity;
}

/// The farthest that any body's surface moves, over that body's own diameter or the smallest's.
double step_in_diameters(const World &world, const Vector &move, double unit, bool own)
{
  double most = 0;
  for (int i = 0; i < world.scene.size(); ++i) {
    const Body &body = world.scene.bodies[i];
    const double travel = six(move, i).head<3>().norm() + body.swing(six(move, i).tail<3>());
    most = std::max(most, travel / (2 * (own ? body.thinnest() : unit)));
  }
  return most;
}

void judge_step(const World &world, const Correction &step, const Vector &prescribed_move,
                const PropertyCase &scene, const std::string &name, PropertyTally &tally)
{
  const auto fault = [&](long &counter, const std::string &what) {
    ++counter;
    tally.remarks += text(name, ": ", what, "\n");
  };
  tally.contact_steps += step.corrected ? 1 : 0;
  tally.integrator_steps += step.corrected && scene.as_host ? 1 : 0;
  tally.newton_steps += step.newton ? 1 : 0;
  tally.split_steps += step.split ? 1 : 0;
  if (!step.move.allFinite() || !step.forces.allFinite())
    return fault(tally.not_finite, "not finite");
  const double dhat = world.contact.dhat;
  const double precision = 1e-10 * scene.unit; // the judge's own
  if (world.judged_smallest_gap() < dhat - precision) fault(tally.below_dhat, "a gap below dhat");
  Vector off = -prescribed_move;
  for (const Substep &substep : world.last_path) off += substep.move;
  if (world.scene.largest(off - world.scene.free_part(off)) > precision)
    fault(tally.strayed, "a held component strayed");
  if (!world.path_was_clear()) fault(tally.passed_through, "passed through");
  if (world.contact.friction && step.corrected) {
    ++tally.friction_steps;
    tally.capped_steps += step.friction_capped ? 1 : 0;
    if (const std::string breach = coulomb_breach(world, step); !breach.empty())
      fault(tally.unlawful, breach);
  }
  for (const Correction::Flagged &flagged : step.flagged)
    if (!step.split && !world.contact.reflect && flagged.lambda > 0 && !flagged.on_path &&
        world.judged_gap(flagged.pair) > dhat * (1 + world.contact.tolerance) + precision)
      return fault(tally.ajar, "a pair with force ended beyond its window");
}

} // namespace

PropertyCase draw_property_case(std::uint64_t seed, Scenes scenes)
{
  if (scenes == Scenes::dense) return draw_dense_case(seed);
  PropertyCase scene;
  if (scenes == Scenes::spread) { // the slow kinds are the rarer
    constexpr std::array<Scenes, 3> quick{Scenes::small, Scenes::held, Scenes::slit};
    constexpr std::array<Scenes, 3> slow{Scenes::large, Scenes::lubricated, Scenes::solids};
    scenes = seed % 10 == 0 ? slow.at(seed / 10 % 3) : quick.at(seed % 3);
    scene.ranks = 2 + static_cast<int>(seed / 3 % 4);
  }
  const bool joined = scenes == Scenes::joined;
  if (joined) {
    constexpr std::array<Scenes, 4> quick{Scenes::small, Scenes::held, Scenes::slit, Scenes::small};
    scenes = seed % 23 == 0 ? Scenes::solids : quick.at(seed % 4);
    if (seed % 11 == 0) scene.ranks = 2 + static_cast<int>(seed % 3);
  }
  Random random(seed);
  scene.unit = random.logarithmic(1e-6, 1e3);
  draw_bodies(scene, random, scenes);
  if (scene.bodies.empty()) return scene;
  if (scenes == Scenes::held) draw_holds(scene, random);
  draw_steps(scene, random, scenes);
  draw_friction(scene, seed, scenes);
  if (joined) draw_joints(scene, random);
  // Threads that act as ranks take a hundred times as long for a sweep as the sweep itself.
  if (joined && scene.ranks > 1) scene.random_loads.resize(4);
  return scene;
}

PropertyCase stored_property_case(const std::string &name)
{
  const std::string path = text(MULTIBLOB_TEST_DATA, "/property/", name, ".txt");
  std::ifstream file(path);
  if (!file) throw Error("cannot open ", path);
  return read_property_case(file);
}

void run_property_case(const PropertyCase &scene, const std::string &case_name,
                       PropertyTally &tally)
{
  if (scene.bodies.empty()) return;
  ++tally.cases;
  World world = scene.start();
  const double unit = scene.unit;
  const int steps = count(scene.random_loads);
  for (int n = 0; n < steps; ++n) {
    // A pull to the centre and down to any wall, and random forces and torques.
    Vector loads = world.pull_to_centre(1) + scene.random_loads[n];
    for (int i = 0; i < world.scene.size(); ++i) {
      const double size = world.scene.bodies[i].bound();
      if (world.scene.space.wall) six(loads, i).z() -= 1;
      if (world.scene.space.lid && i % 2 == 0) six(loads, i).z() += 4;
      six(loads, i) *= size;
      six(loads, i).tail<3>() *= size / 2;
    }
    const std::string name = text(case_name, ", step ", n);
    try {
      if (scene.strain_step > 0) { // shear alone, at a unit rate
        Drive drive{scene.random_loads[n]};
        drive.gradient(0, 1) = 1;
        world.scene.space.strain = scene.strain_step * drive.gradient;
        const Correction step = world.step_as_host(drive, scene.strain_step);
        judge_step(world, step, drive.loads, scene, name, tally);
        continue;
      }
      Drive drive{loads};
      drive.prescribed = scene.holding > Holding::at_rest ? velocities_if_free(world, loads)
                                                          : Vector::Zero(loads.size());
      const Vector velocities = world.velocities(drive);
      // The first steps close the gaps that the bodies were put down with.
      const double wanted = n < 3 ? std::max(scene.step_length, 0.25) : scene.step_length;
      const double timestep =
          wanted / step_in_diameters(world, velocities, unit, scene.own_diameter);
      if (scene.sheared) { // by the step's length across the box, and by no more than a half in all
        const double strain =
            std::min(0.5 / steps, 2 * wanted * unit / world.scene.space.cell(1, 1));
        world.scene.space.strain(0, 1) = strain;
        drive.gradient(0, 1) = strain / timestep;
      }
      if (!std::isfinite(timestep)) return; // all is held
      Vector prescribed = drive.prescribed;
      if (scene.second_order)
        prescribed +=
            world.integrator->state.velocities.extrapolation(world.scene, prescribed, timestep);
      if (!scene.joints.empty()) drive_joints(scene, timestep, world.scene);
      const Correction step = scene.as_host   ? world.step_as_host(drive, timestep)
                              : scene.sheared ? world.step(drive, timestep)
                                              : world.step_with(velocities, timestep);

      judge_step(world, step, timestep * prescribed, scene, name, tally);
      if (scene.joints.empty()) continue;
      ++tally.joint_steps;
      if (const std::string breach = joint_breach(world, timestep); !breach.empty()) {
        ++tally.opened;
        tally.remarks += text(name, ": ", breach, "\n");
      }
    } catch (const Error &refusal) {
      if (scene.holding == Holding::many_driven &&
          std::string(refusal.what()).find("driven against") != std::string::npos) {
        ++tally.crushes;
        return;
      }
      if (is_forced_stop(scene, refusal.what())) {
        ++tally.crushes;
        return;
      }
      // Friction may lock a few bodies across a small box, however dilute they are.
      if (scene.sheared && (scene.strain_step > 0 || scene.friction.resists()) &&
          std::string(refusal.what()).find("are jammed") != std::string::npos) {
        ++tally.jams;
        return;
      }
      ++tally.refused;
      tally.remarks += text(name, ": ", refusal.what(), "\n");
      return;
    }
  }
}

void run_property_case(std::uint64_t seed, PropertyTally &tally, Scenes scenes)
{
  const PropertyCase scene = draw_property_case(seed, scenes);
  const std::size_t earlier_remarks = tally.remarks.size();
  run_property_case(scene, text("seed ", seed), tally);
  if (tally.remarks.size() == earlier_remarks) return;
  const std::string path =
      std::filesystem::absolute(text("property-", static_cast<int>(scenes), "-", seed, ".txt"));
  std::ofstream file(path);
  write_property_case(file, scene);
  if (file) tally.remarks += text("seed ", seed, ": the case is in ", path, "\n");
}

} // namespace multiblob::testing
