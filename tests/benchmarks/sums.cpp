// The fast sums, on spheres of 42 blobs at 24% volume fraction.
#include "benchmarks.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/mobility/suspension.hpp"
#include "support/world.hpp"

#include <sys/resource.h>

#include <fstream>
#include <iostream>

namespace multiblob::testing {

namespace {

/// The blobs of such spheres, with random forces.
struct Problem {
  Points centres;
  Vector radii;
  Matrix forces;
  Matrix flow;
  Space periodic;

  explicit Problem(int spheres)
  {
    Random random(1);
    World world = random_spheres(spheres, 0.24, 42, random);
    centres = Suspension(world.scene, world.kinds, {}).centres();
    radii.setConstant(centres.cols(), world.kinds[0]->grid().radii[0]);
    forces = random.normals(centres.size());
    world.make_periodic(std::cbrt(spheres * 4 * pi / 3 / 0.24) + 2);
    periodic = world.scene.space;
  }

  /// The seconds for one product at 1e-6, once it is planned.
  double time(Summation sum, const Space &space = {})
  {
    const auto product = make_product(centres, radii, space, {sum});
    return seconds([&] { product->apply(forces, flow, 1e-6); }, 4);
  }

  /// The time to set up a product at 1e-6 with a warm cache, as in each step of a run, over the
  /// time to apply it.
  double set_up_ratio(const Space &space)
  {
    ProductOptions options{Summation::fast};
    options.plans = make_plan_cache();
    const auto whole = [&] {
      make_product(centres, radii, space, options)->apply(forces, flow, 1e-6);
    };
    return seconds(whole, 4) / time(Summation::fast, space) - 1;
  }

  /// The error of the last product in unbounded fluid, against the scalar sum at every so many
  /// blobs.
  double error() const
  {
    double wrong = 0;
    double size = 0;
    for (Index i = 0; i < radii.size(); i += radii.size() / 100) {
      Vec3 exact = Vec3::Zero();
      for (Index j = 0; j < radii.size(); ++j)
        exact +=
            rpy(centres.col(i) - centres.col(j), radii[i], radii[j]) * forces.block<3, 1>(3 * j, 0);
      wrong += (flow.block<3, 1>(3 * i, 0) - exact).squaredNorm();
      size += exact.squaredNorm();
    }
    return std::sqrt(wrong / size);
  }
};

} // namespace

void scaling()
{
  double hundred_thousand = 0;
  double fast = 0;
  for (const int spheres : {80, 240, 800, 2381, 8000, 23810}) {
    Problem problem(spheres);
    fast = problem.time(Summation::fast);
    std::cout << problem.radii.size() << " blobs: fast " << fast << " s, error " << problem.error();
    if (spheres < 3000) std::cout << ", direct " << problem.time(Summation::direct) << " s";
    std::cout << "\n";
    if (spheres == 2381) hundred_thousand = fast;
  }
  std::cout << "1,000,000 blobs over 100,000: " << fast / hundred_thousand << "\n";
}

void boundaries()
{
  Problem problem(2381);
  const double open = problem.time(Summation::fast);
  std::cout << "100,000 blobs, periodic over unbounded: "
            << problem.time(Summation::fast, problem.periodic) / open << "\n";
  std::cout << "set-up over product: " << problem.set_up_ratio(problem.periodic) << " periodic, "
            << problem.set_up_ratio({}) << " unbounded\n";
}

void layer_sums()
{
  const Species sphere = Species::sphere(1, 42);
  std::array<double, 4> first{};
  for (const int across : {49, 155}) {
    // Spheres near the wall, on a lattice that is shaken, and covering 40% of it.
    Random random(1);
    World world;
    const double spacing = std::sqrt(pi / 0.4);
    for (int k = 0; k < across * across; ++k)
      world.add(sphere,
                spacing * Eigen::Vector3i(k % across, k / across, 0).cast<double>() +
                    random.in_cube(0.6) + Vec3(0, 0, 1.5),
                random.orientation());
    const Points centres = Suspension(world.scene, world.kinds, {}).centres();
    const Vector radii = Vector::Constant(centres.cols(), sphere.kind->grid().radii[0]);
    const Matrix forces = random.normals(centres.size());
    const Mat3 cell = Vec3(across * spacing, across * spacing, 4).asDiagonal();
    const std::array<std::pair<const char *, Space>, 4> spaces{
        {{"periodic", {cell, {true, true, true}, Mat3::Zero(), std::nullopt}},
         {"layer", {cell, {true, true, false}, Mat3::Zero(), 0.0}},
         {"slit", {cell, {true, true, false}, Mat3::Zero(), 0.0, 4.0}},
         {"open wall", {cell, {}, Mat3::Zero(), 0.0}}}};
    std::array<double, 4> times{};
    for (int k = 0; k < count(spaces); ++k) {
      const auto product = make_product(centres, radii, spaces[k].second, {Summation::fast});
      Matrix flow;
      times[k] = seconds([&] { product->apply(forces, flow, 1e-6); }, 4);
      std::cout << radii.size() << " blobs, " << spaces[k].first << ": " << times[k] << " s, "
                << times[k] / times[0] << " times the periodic";
      if (first[k] > 0) std::cout << ", " << times[k] / first[k] << " times the smaller";
      std::cout << "\n";
    }
    first = times;
  }
}

void large_step()
{
  Random random(1);
  World world = random_spheres(23810, 0.24, 42, random);
  world.contact.dhat = 1e-3;
  const Drive drive{world.random_forces(100, random)};
  Correction step;
  const double took = seconds([&] { step = world.step(drive, 0.01); }, 1);
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  std::cout << "a step of 1,000,020 blobs: " << took << " s, " << world.fluid->products()
            << " products, " << world.memory.loads.size() << " contacts, " << step.solves
            << " solves for them, " << static_cast<double>(usage.ru_maxrss) * 1024 / 1e9 << " GB\n";
}

void peer_problem()
{
  Problem problem(8000);
  const double planned = problem.time(Summation::fast);
  const double whole = seconds(
      [&] {
        make_product(problem.centres, problem.radii, {}, {Summation::fast})
            ->apply(problem.forces, problem.flow, 1e-6);
      },
      2);
  std::cout << "336,000 blobs: " << planned << " s, or " << whole << " s with planning, error "
            << problem.error() << "\n";
  std::ofstream file("peer-problem.bin", std::ios::binary);
  for (const double *numbers : {problem.centres.data(), problem.forces.data()})
    file.write(reinterpret_cast<const char *>(numbers),
               problem.forces.size() * Index{sizeof(double)});
}

} // namespace multiblob::testing
