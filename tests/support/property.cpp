#include "support/property.hpp"

#include "multiblob/core/error.hpp"
#include "support/meshes.hpp"

namespace multiblob::testing {

namespace {

std::vector<Species> catalogue(Grid grid)
{
  BlobGrid ell{Points(3, 5), Vector(5)};
  ell.centres << -1, 0.5, 2, -1, -1, -1, -1, -1, 0.5, 2, 0, 0, 0, 0, 0.5;
  ell.radii << 1, 1.2, 1, 1, 1.3;
  return {Species::sphere(1, 12, grid),       Species::rod(3, 1, 6, grid),
          Species::rod(8, 1, 20, grid),       Species::rod(20, 1, 40, grid),
          Species::boomerang(8, 1, 20, grid), Species::cluster(ell)};
}

std::vector<Species> with_solids(const std::vector<Species> &curves)
{
  std::vector<Species> all = judged_meshes();
  for (const Vec3 &axes : {Vec3(1, 1, 2), Vec3(3.5, 1, 2), Vec3(1, 1, 20), Vec3(8, 8, 1)})
    all.push_back(Species::ellipsoid(axes, 24));
  for (const int k : {0, 2, 4, 5}) all.push_back(curves[k]);
  return all;
}

const std::vector<Species> &species_of(Scenes scenes)
{
  if (scenes == Scenes::lubricated) {
    static const std::vector<Species> inscribed = catalogue(Grid::inscribed);
    return inscribed;
  }
  static const std::vector<Species> matched = catalogue(Grid::matched);
  if (scenes != Scenes::solids) return matched;
  static const std::vector<Species> solids = with_solids(matched);
  return solids;
}

World draw_world(Random &random, double unit, Scenes scenes)
{
  World world;
  const bool large = scenes == Scenes::large;
  const bool lubricated = scenes == Scenes::lubricated;
  const std::vector<Species> &all = species_of(scenes);
  int only = random.whole(0, 2 * count(all) - 1); // half the cases are mixtures
  if (scenes == Scenes::solids && only < count(all) && !all[only].shape->pieces().empty())
    only = count(all);
  const double ratio = random.uniform() < 0.6 ? 1 : random.logarithmic(1, 10);
  const int bodies =
      static_cast<int>(large                                   ? random.logarithmic(100, 2001)
                       : random.uniform() < 0.1 && !lubricated ? random.logarithmic(8, 40)
                                                               : random.logarithmic(2, 8));
  world.contact.dhat = unit * random.logarithmic(1e-4, 0.3);
  world.contact.distance = static_cast<Distance>(std::max(0, random.whole(-3, 2)));
  world.contact.midpoint = random.uniform() < 0.25;
  world.contact.reflect = random.uniform() < 0.2;
  world.fluid_options.viscosity = random.logarithmic(1e-3, 1e3);
  world.fluid_options.coupled = (random.uniform() < 0.1 && bodies < 12) || lubricated;
  world.fluid_options.lubrication = lubricated;
  if (lubricated) world.fluid_options.tolerance = random.logarithmic(1e-6, 1e-2);

  std::vector<std::pair<const Species *, double>> drawn;
  double volume = 0;
  double longest = 0;
  for (int i = 0; i < bodies; ++i) {
    const Species &species = all[only < count(all) ? only : random.whole(0, count(all) - 1)];
    const double scale = unit * (i == 0 ? 1 : i == 1 ? ratio : random.logarithmic(1, ratio));
    drawn.emplace_back(&species, scale);
    const double breadth = species.shape->semi_axes()
                               ? species.shape->semi_axes()->prod() / species.shape->bound()
                               : 1;
    volume += 6 * species.shape->bound() * breadth * std::pow(scale, 3);
    longest = std::max(longest, scale * species.shape->bound());
  }
  const double side = std::cbrt(volume / random.uniform(0.1, 0.4));
  const double boundary = scenes == Scenes::slit ? 0.8 : random.uniform();
  if (scenes == Scenes::slit) world.make_layer(std::max(side, 1.5 * longest), -side / 2, side / 2);
  if (boundary < 0.15) world.scene.space.wall = -side / 2;
  if (boundary > 0.8) world.make_periodic(std::max(side, 1.5 * longest));
  // Some start closer than dhat, and the first step has to open them.
  const double gap = world.contact.dhat *
                     (random.uniform() < 0.1 && boundary < 0.8 && scenes != Scenes::held ? 0 : 1);
  for (const auto &[species, scale] : drawn)
    if (!world.add_at_random(*species, side, gap, random, scale) && large) break; // it is full
  return world;
}

/// What is prescribed in a scene. Only in the last may a step have no solution.
enum class Holding { none, at_rest, one_driven, many_driven };

Holding draw_holds(World &world, Random &random)
{
  const Space &space = world.scene.space;
  auto holding = static_cast<Holding>(random.whole(1, 3));
  if (holding == Holding::one_driven && (space.wall || space.any_periodic()))
    holding = Holding::many_driven;
  for (int i = 0; i < (holding == Holding::one_driven ? 1 : world.scene.size() - 1); ++i)
    if (i == 0 || random.uniform() < 0.3)
      world.scene.bodies[i].held = random.uniform() < 0.5 ? 0b111'111 : random.whole(1, 62);
  return holding;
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
                double unit, const std::string &name, PropertyTally &tally)
{
  const auto fault = [&](long &counter, const std::string &what) {
    ++counter;
    tally.remarks += text(name, ": ", what, "\n");
  };
  if (!step.move.allFinite() || !step.forces.allFinite())
    return fault(tally.not_finite, "not finite");
  const double dhat = world.contact.dhat;
  const double precision = 1e-10 * unit; // the judge's own
  if (world.judged_smallest_gap() < dhat - precision) fault(tally.below_dhat, "a gap below dhat");
  if (const Vector off = step.move - prescribed_move;
      world.scene.largest(off - world.scene.free_part(off)) > precision)
    fault(tally.strayed, "a held component strayed");
  if (!world.path_was_clear()) fault(tally.passed_through, "passed through");
  for (const Correction::Flagged &flagged : step.flagged)
    if (!step.split && !world.contact.reflect && flagged.lambda > 0 && !flagged.on_path &&
        world.judged_gap(flagged.pair) > dhat * (1 + world.contact.tolerance) + precision)
      return fault(tally.ajar, "a pair with force ended beyond its window");
}

} // namespace

void run_property_case(std::uint64_t seed, PropertyTally &tally, Scenes scenes)
{
  const bool spread = scenes == Scenes::spread;
  if (spread) { // the slow kinds are the rarer
    constexpr std::array<Scenes, 3> quick{Scenes::small, Scenes::held, Scenes::slit};
    constexpr std::array<Scenes, 3> slow{Scenes::large, Scenes::lubricated, Scenes::solids};
    scenes = seed % 10 == 0 ? slow.at(seed / 10 % 3) : quick.at(seed % 3);
  }
  Random random(seed);
  const double unit = random.logarithmic(1e-6, 1e3);
  World world = draw_world(random, unit, scenes);
  if (world.scene.size() == 0) return;
  ++tally.cases;
  if (spread) world.ranks = 2 + static_cast<int>(seed / 3 % 4);
  const Holding holding = scenes == Scenes::held ? draw_holds(world, random) : Holding::none;
  const double diameters = random.logarithmic(0.005, scenes == Scenes::large ? 0.3 : 5);
  const bool as_host = world.contact.midpoint || random.uniform() < 0.5 || spread;
  const bool sheared =
      world.scene.space.all_periodic() && random.uniform() < 0.5 && holding != Holding::at_rest;
  const bool own_diameter = random.uniform() < 0.5;
  const double shake = random.logarithmic(0.01, 3);
  // A long step costs a hundred short ones, and shuffles the scene as much.
  int steps = world.fluid_options.coupled && diameters < 0.3 ? 16
              : diameters < 0.05                             ? 120
              : diameters < 0.3                              ? 40
                                                             : 6;
  if (scenes == Scenes::solids && diameters < 0.3) steps *= 6; // with meshes, a thousand
  for (int n = 0; n < steps; ++n) {
    // A pull to the centre and down to any wall, and random forces and torques.
    Vector loads = world.pull_to_centre(1) + shake * random.normals(6 * Index{world.scene.size()});
    for (int i = 0; i < world.scene.size(); ++i) {
      const double size = world.scene.bodies[i].bound();
      if (world.scene.space.wall) six(loads, i).z() -= 1;
      if (world.scene.space.lid && i % 2 == 0) six(loads, i).z() += 4;
      six(loads, i) *= size;
      six(loads, i).tail<3>() *= size / 2;
    }
    const std::string name = text("seed ", seed, ", step ", n);
    try {
      Drive drive{loads};
      drive.prescribed = holding > Holding::at_rest ? velocities_if_free(world, loads)
                                                    : Vector::Zero(loads.size());
      const Vector velocities = world.velocities(drive);
      // The first steps close the gaps that the bodies were put down with.
      const double wanted = n < 3 ? std::max(diameters, 0.25) : diameters;
      const double timestep = wanted / step_in_diameters(world, velocities, unit, own_diameter);
      if (sheared) { // by the step's length across the box, and by no more than a half in all
        const double strain =
            std::min(0.5 / steps, 2 * wanted * unit / world.scene.space.cell(1, 1));
        world.scene.space.strain(0, 1) = strain;
        drive.gradient(0, 1) = strain / timestep;
      }
      if (!std::isfinite(timestep)) return; // all is held
      Vector prescribed = drive.prescribed;
      prescribed +=
          world.integrator->state.velocities.extrapolation(world.scene, prescribed, timestep);
      const Correction step = as_host   ? world.step_as_host(drive, timestep)
                              : sheared ? world.step(drive, timestep)
                                        : world.step_with(velocities, timestep);
      tally.contact_steps += step.corrected ? 1 : 0;
      tally.newton_steps += step.newton ? 1 : 0;
      tally.split_steps += step.split ? 1 : 0;
      judge_step(world, step, timestep * prescribed, unit, name, tally);
    } catch (const Error &refusal) {
      if (holding == Holding::many_driven &&
          std::string(refusal.what()).find("driven against") != std::string::npos) {
        ++tally.crushes;
        return;
      }
      ++tally.refused;
      tally.remarks += text(name, ": ", refusal.what(), "\n");
      return;
    }
  }
}

} // namespace multiblob::testing
