// The paper's 500 spheres against the baseline, and a small system.
#include "benchmarks.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"
#include "multiblob/mobility/suspension.hpp"
#include "support/plain_product.hpp"
#include "support/world.hpp"

#include <iostream>

namespace multiblob::testing {

namespace {

/// In blob radii.
Points blobs_of(const World &world)
{
  return Suspension(world.scene, world.kinds, {}).centres() / world.kinds[0]->grid().radii[0];
}

} // namespace

double plain_seconds()
{
  Random random(1);
  const Points centres = blobs_of(random_spheres(500, 0.24, 42, random));
  const Vector forces = Random(2).normals(centres.size());
  const double took = seconds([&] { plain_product(centres, forces); }, 2);
  std::cout << omp_get_max_threads() << " threads, " << vector_instructions()
            << "; the baseline takes " << took << " s\n";
  return took;
}

void cold_solve()
{
  Random random(1);
  World world = random_spheres(500, 0.24, 42, random);
  Drive drive{world.random_forces(100, random)};
  const double plain = plain_seconds();
  Vector velocities;
  const auto cold = [&] {
    world.fluid.reset();
    velocities = world.velocities(drive);
  };
  world.fluid_options = {1, 1e-10, true, false, Summation::direct};
  cold();
  const Vector tight = velocities;

  for (const Summation sum : {Summation::direct, Summation::automatic}) {
    world.fluid_options = {1, 1e-6, true, false, sum};
    const double solve = seconds(cold, 5);
    std::cout << "cold solve at tol 1e-6, sum " << (sum == Summation::direct ? "direct" : "auto")
              << ": " << world.fluid->products() << " products, " << solve / plain << " baselines, "
              << 18 * plain / solve << " times RigidMultiblobsWall's 18, error "
              << (velocities - tight).norm() / tight.norm() << "\n";
  }
  const auto cold_at = [&](std::optional<Thermal> thermal) {
    return [&, thermal] {
      drive.thermal = thermal;
      cold();
    };
  };
  const auto [solve, brownian] = seconds_in_turns(cold_at({}), cold_at(Thermal{1, 0.01, 7}), 7);
  std::cout << "Brownian step: " << world.fluid->products() << " products, " << brownian / solve
            << " cold solves\n";
}

void held_solve()
{
  for (const int bodies : {500, 5000}) {
    Random random(1);
    World world = random_spheres(bodies, 0.24, 42, random);
    const Drive drive{world.random_forces(100, random)};
    const double solve = seconds([&] { world.velocities(drive); }, 1);
    const int free = world.fluid->products();
    const Points probes =
        blobs_of(world).rowwise().reverse() * world.kinds[0]->grid().radii[0] * 0.99;
    const double flow = seconds([&] { world.fluid->flow_at(probes, 0 * drive.loads); }, 1);
    for (int i = 0; i < bodies; i += 2) world.scene.bodies[i].held.set();
    const double held = seconds([&] { world.velocities(drive); }, 1);
    std::cout << bodies << " spheres: " << free << " products with none held, and "
              << world.fluid->products() << " with half, in " << held / solve
              << " times the time. The flow at " << probes.cols() << " probes takes "
              << flow / solve << " of the first solve\n";
  }
}

void direct_sum()
{
  Random random(1);
  const Points centres = blobs_of(random_spheres(500, 0.24, 42, random));
  const double plain = plain_seconds();
  const Vector radii = Vector::Ones(centres.cols());
  const Matrix forces = random.normals(centres.size());
  DirectProduct open(centres, radii, std::nullopt, {});
  DirectProduct walled(centres, radii, centres.row(2).minCoeff() - 1, {});
  const double pairs = std::pow(centres.cols(), 2) / 2;
  Matrix flow;
  for (const bool single : {false, true}) {
    const double accuracy = single ? 1e-6 : 1e-12;
    const double peak = peak_flops() * (single ? 2 : 1);
    const double took = seconds([&] { open.apply(forces, flow, accuracy); }, 5);
    const double wall = seconds([&] { walled.apply(forces, flow, accuracy); }, 5);
    // A pair takes 8 operations for its distance, 7 or 9 for the root, 8 for the tensor, and 18 for
    // each of its two velocities.
    std::cout << (single ? "single" : "double") << " precision: " << took / plain << " baselines, "
              << 100 * (single ? 59 : 61) * pairs / took / peak << "% of the peak of " << peak / 1e9
              << " GFLOP/s; with a wall, " << wall / took << " times as long\n";
  }
}

void small_system()
{
  const int threads = omp_get_max_threads();
  for (const int used : {1, threads}) {
    omp_set_num_threads(used);
    Random random(3);
    World world;
    world.contact.dhat = 0.005;
    const double setup = seconds([&] { Species::rod(2, 0.5); }, 1);
    const Species rod = Species::rod(2, 0.5);
    for (int i = 0; i < 30; ++i) world.add_at_random(rod, 7, 0.01, random);
    const auto run = [&] {
      for (int n = 0; n < 50; ++n) world.step({world.pull_to_centre(5)}, 0.02);
    };
    const double step = seconds(run, 1) / 50;
    const double share = static_cast<double>(world.fluid->products());
    const Points centres = blobs_of(world);
    const Vector forces = random.normals(centres.size());
    const double plain = seconds([&] { plain_product(centres, forces); });
    std::cout << "30 rods on " << used << " thread(s): the grid takes " << setup << " s, a step "
              << step << " s, or " << step / plain << " baselines of their blobs; " << share
              << " products in the last\n";
  }
}

} // namespace multiblob::testing
