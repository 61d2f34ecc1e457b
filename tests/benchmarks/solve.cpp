// One cold solve of the paper's 500 spheres, against the plain product.
#include "multiblob/hydro/direct_product.hpp"
#include "multiblob/mobility/suspension.hpp"
#include "support/plain_product.hpp"
#include "support/world.hpp"
#include "timing.hpp"

#include <iostream>

int main()
{
  using namespace multiblob;
  using namespace multiblob::testing;
  Random random(1);
  World world = random_spheres(500, 0.24, 42, random);
  Drive drive{world.random_forces(100, random)};
  const Points centres = Suspension(world.scene, world.kinds, {}).centres();
  const double radius = world.kinds[0]->grid().radii[0];
  const Matrix forces = random.normals(centres.size());

  const double plain = seconds([&] { plain_product(centres / radius, forces); }, 2);
  std::cout << omp_get_max_threads() << " threads, " << vector_instructions() << "; plain product "
            << plain << " s\n";
  DirectProduct product(centres, Vector::Constant(centres.cols(), radius), std::nullopt, {});
  Matrix flow;
  for (const double accuracy : {1e-12, 1e-6})
    std::cout << "direct product to " << accuracy << ": "
              << seconds([&] { product.apply(forces, flow, accuracy); }) / plain
              << " plain products\n";

  Vector velocities;
  const auto cold = [&] {
    world.fluid.reset();
    velocities = world.velocities(drive);
  };
  const double solve = seconds(cold);
  std::cout << "cold solve at tol 1e-6: " << world.fluid->products() << " products, "
            << solve / plain << " plain products, " << 18 * plain / solve
            << " times RigidMultiblobsWall's 18\n";
  const Vector loose = velocities;

  drive.thermal = Thermal{1, 0.01, 7};
  const double brownian = seconds(cold, 2);
  std::cout << "Brownian step: " << world.fluid->products() << " products, " << brownian / solve
            << " cold solves\n";

  drive.thermal.reset();
  world.fluid_options.tolerance = 1e-10;
  world.fluid_options.sum = Summation::direct;
  cold();
  std::cout << "error of the cold solve: " << (loose - velocities).norm() / velocities.norm()
            << "\n";
}
