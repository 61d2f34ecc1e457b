// What contact costs.
#include "benchmarks.hpp"
#include "multiblob/contact/relax.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "support/world.hpp"

#include <iostream>

namespace multiblob::testing {

namespace {

void jam(const char *name, const Species &species, int bodies, double side)
{
  Random random(bodies);
  World world = jammed(species, bodies, side, 0.01, random);
  const double force = 1 / species.kind->mobility()(0, 0);
  const int steps = 10;
  int first = 0;
  int later = 0;
  long loaded = 0;
  const double took = seconds(
      [&] {
        for (int n = 0; n <= steps; ++n) {
          const Correction step = world.step({world.pull_to_centre(force)}, 0.05);
          (n == 0 ? first : later) += world.fluid->products();
          loaded = std::count_if(step.flagged.begin(), step.flagged.end(),
                                 [](const auto &f) { return f.lambda > 0; });
        }
      },
      1);
  std::cout << "jam of " << bodies << " " << name << ", " << loaded << " contacts: " << first
            << " products in the first step, then " << 1.0 * later / steps << " on average, "
            << took / (steps + 1) << " s a step" << std::endl;
}

/// Bodies dropped at random into a periodic box, whatever they overlap, and relaxed.
World relaxed(const Species &species, double volume, int bodies, double fraction)
{
  Random random(bodies);
  World world;
  world.contact.dhat = 0.01;
  world.fluid_options.coupled = false;
  const double side = std::cbrt(bodies * volume / fraction);
  world.make_periodic(side);
  for (int i = 0; i < bodies; ++i) {
    const Vec3 position = random.in_cube(side);
    world.add(species, position, random.orientation());
  }
  Vector move;
  const double took = seconds([&] { move = relax_overlaps(world.scene, world.contact); }, 1);
  world.scene = world.scene.after(move);
  std::cout << "relaxed " << bodies << " at " << 100 * fraction << "% in " << took
            << " s, moving them by "
            << move.reshaped(6, bodies).topRows<3>().norm() / std::sqrt(bodies) << " radii rms"
            << std::endl;
  return world;
}

constexpr double rod_volume = pi * (8 + 4.0 / 3);

/// A box of whole copies of a relaxed one. Each copy has noise of its own.
World dry_rods(const World &tile, const Species &rod, const Eigen::Array3i &copies)
{
  World world;
  world.contact = tile.contact;
  world.fluid_options = tile.fluid_options;
  const Mat3 &cell = tile.scene.space.cell;
  world.scene.space = tile.scene.space;
  world.scene.space.cell = cell * copies.cast<double>().matrix().asDiagonal();
  for (int k = 0; k < copies.prod(); ++k) {
    const Eigen::Vector3i place(k % copies.x(), k / copies.x() % copies.y(),
                                k / copies.x() / copies.y());
    for (const Body &body : tile.scene.bodies)
      world.add(rod, body.pose.position + cell * place.cast<double>(), body.pose.orientation);
  }
  return world;
}

} // namespace

void paper_step()
{
  for (int seed = 1; seed <= 5; ++seed) {
    Random random(seed);
    World world = random_spheres(500, 0.24, 42, random);
    world.contact.dhat = survey_gaps(world.scene).smallest;
    const Drive drive{world.random_forces(100, random)};
    Vector velocities;
    const double trial = seconds([&] { velocities = world.velocities(drive); }, 1);
    const int products = world.fluid->products();
    Correction step;
    const double contact = seconds([&] { step = world.step_with(velocities, 0.01); }, 1);
    std::cout << "the paper's 500 spheres, dhat " << world.contact.dhat << ": " << step.solves
              << " solves, " << products << " + " << world.fluid->products() - products
              << " products, with contact / without " << 1 + contact / trial << std::endl;
  }
}

void jams()
{
  for (const int bodies : {80, 200, 500})
    jam("spheres", Species::sphere(1), bodies, 2.7 * std::cbrt(bodies));
  jam("rods of L/R = 8", Species::rod(8, 1), 200, 30);
}

void relaxation()
{
  relaxed(Species::sphere(1), 4 * pi / 3, 2000, 0.55);
  relaxed(Species::rod(10, 1), rod_volume, 2000, 0.35);
}

void dry_ellipsoids()
{
  for (const double aspect : {2, 5, 10}) {
    World rods = relaxed(Species::rod(2 * aspect, 1, 24), pi * (2 * aspect - 2.0 / 3), 2000, 0.2);
    World ellipsoids =
        relaxed(Species::ellipsoid({1, 1, aspect}, 24), 4 * pi / 3 * aspect, 2000, 0.2);
    const auto stepping = [](World &world) {
      return [&world, step = std::make_shared<int>(0)] {
        for (int n = 0; n < 10; ++n)
          world.step_as_host({Vector::Zero(6 * Index{world.scene.size()}), Mat3::Zero(),
                              Thermal{1, 0.01, 7, (*step)++}},
                             0.01);
      };
    };
    const auto [of_rods, of_ellipsoids] = seconds_in_turns(stepping(rods), stepping(ellipsoids), 5);
    std::cout << "a dry Brownian step at 20%, aspect ratio " << aspect << ": ellipsoids take "
              << of_ellipsoids / of_rods << " times as long as rods" << std::endl;
  }
}

void dry_scaling()
{
  const Species rod = Species::rod(10, 1);
  const World tile = relaxed(rod, rod_volume, 1250, 0.3);
  World few = dry_rods(tile, rod, {2, 2, 2});
  World many = dry_rods(tile, rod, {5, 4, 4});
  const int steps = 3;
  const auto stepping = [&](World &world) {
    return [&world, step = std::make_shared<int>(0)] {
      for (int n = 0; n < steps; ++n)
        world.step({Vector::Zero(6 * Index{world.scene.size()}), Mat3::Zero(),
                    Thermal{1, 0.01, 7, (*step)++}},
                   0.01);
    };
  };
  const auto [small, large] = seconds_in_turns(stepping(few), stepping(many), 3);
  std::cout << "a step of dry Brownian rods: " << small / steps << " s for 10,000, and "
            << large / steps << " s for 100,000, which is " << large / small << " times as long"
            << std::endl;
}

} // namespace multiblob::testing
