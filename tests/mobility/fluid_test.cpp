#include "multiblob/compat/fluid.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// The mobility of unbounded bodies by dense linear algebra: (K^T M^-1 K)^-1.
Matrix dense_mobility(const World &world)
{
  std::vector<std::tuple<int, Vec3, double>> blobs;
  for (int i = 0; i < world.scene.size(); ++i) {
    const Body &body = world.scene.bodies[i];
    const BlobGrid &grid = world.kinds[i]->grid();
    for (int k = 0; k < grid.size(); ++k)
      blobs.emplace_back(i, body.scale * (body.pose.orientation * grid.centres.col(k)),
                         body.scale * grid.radii[k]);
  }
  const Index n = count(blobs);
  Matrix m(3 * n, 3 * n);
  Matrix rigid = Matrix::Zero(3 * n, 6 * Index{world.scene.size()});
  for (Index p = 0; p < n; ++p) {
    const auto &[i, arm, a] = blobs[p];
    rigid.block<3, 6>(3 * p, 6 * Index{i}) << Mat3::Identity(), -cross_matrix(arm);
    for (Index q = 0; q < n; ++q) {
      const auto &[j, other, b] = blobs[q];
      m.block<3, 3>(3 * p, 3 * q) = rpy(world.scene.separation({i, j}) + arm - other, a, b);
    }
  }
  const Matrix resistance =
      world.fluid_options.viscosity * dense::inner(rigid, dense::solve_definite(m, rigid));
  return dense::solve_definite(resistance, Matrix::Identity(resistance.rows(), resistance.cols()));
}

World mixed_bodies(double unit, Random &random)
{
  World world;
  world.fluid_options.viscosity = 0.37;
  for (const Species &species : {Species::sphere(unit, 12), Species::rod(5 * unit, unit, 20),
                                 Species::boomerang(6 * unit, unit, 20)})
    for (const double scale : {1.0, 0.6})
      world.add_at_random(species, 6 * unit, 0.05 * unit, random, scale);
  return world;
}

Vector loads_for(const World &world, double unit, Random &random)
{
  Vector loads = random.normals(6 * Index{world.scene.size()});
  for (int i = 0; i < world.scene.size(); ++i) six(loads, i).tail<3>() *= unit;
  return loads;
}

TEST(Fluid, MeetsItsToleranceAgainstADenseSolveInAnyUnits)
{
  Random random(1);
  for (const double unit : {1e-6, 1.0, 1e3})
    for (const double tolerance : {1e-2, 1e-6, 1e-11}) {
      World world = mixed_bodies(unit, random);
      world.fluid_options.tolerance = tolerance;
      const Vector loads = loads_for(world, unit, random);
      const Vector exact = dense_mobility(world) * loads;
      EXPECT_LT(world.scene.norm(world.velocities({loads}) - exact),
                tolerance * world.scene.norm(exact));
    }
}

TEST(Fluid, LaterSolvesStartFromEarlierOnesAndStayAccurate)
{
  Random random(2);
  World world = mixed_bodies(1, random);
  const Vector loads = loads_for(world, 1, random);
  std::vector<int> products;
  for (int step = 0; step < 9; ++step) {
    const double size = step == 8 ? 1e-9 : 1; // a sudden drop makes the guess a bad one
    const Vector velocities = world.velocities({size * loads});
    const Vector exact = size * dense_mobility(world) * loads;
    EXPECT_LT((velocities - exact).norm(), 1e-6 * exact.norm()) << step;
    products.push_back(world.fluid->products());
    if (step < 8) world.scene = world.scene.after(0.01 * velocities);
  }
  EXPECT_LT(2 * products[7], products[0]);
  EXPECT_TRUE(world.velocities({0 * loads}).isZero(0));
}

// Label: long
TEST(Fluid, ALargeSolveMendsItsLooseProducts)
{
  for (const int variant : {0, 1, 2}) { // plain, lubricated, which defers nothing, and half held
    Random random(5);
    World world;
    const Species sphere = Species::sphere(1, 42, variant == 1 ? Grid::inscribed : Grid::matched);
    while (world.scene.size() < 60) world.add_at_random(sphere, 11, 0.05, random);
    for (int i = 0; variant == 2 && i < 60; i += 2) world.scene.bodies[i].held.set();
    Drive drive{world.random_forces(1, random)};
    if (variant == 2) drive.prescribed = Vector::Zero(drive.loads.size());
    world.fluid_options.lubrication = variant == 1;
    const auto solve = [&](Summation sum, double tolerance) {
      world.fluid.reset();
      world.fluid_options.sum = sum;
      world.fluid_options.tolerance = tolerance;
      return world.velocities(drive);
    };
    const Vector exact = solve(Summation::direct, 1e-11);
    for (const double tolerance : {1e-6, 1e-9}) {
      solve(Summation::direct, tolerance);
      const int products = world.fluid->products();
      EXPECT_LT((solve(Summation::fast, tolerance) - exact).norm(), 3 * tolerance * exact.norm())
          << variant;
      EXPECT_LE(world.fluid->products(), 1.1 * products + 3) << variant;
    }
  }
}

TEST(Fluid, TwoSpheresFollowStimsonJefferyAndBrenner)
{
  // Centre distance; drag over 6 pi when moving together, and when approaching; the grid's error.
  const std::vector<std::array<double, 5>> table{{2.1, 0.650900, 7.413298, 3.6e-4, 0.705},
                                                 {2.5, 0.672916, 2.772419, 3.5e-4, 0.0355},
                                                 {3, 0.698305, 2.038655, 2.5e-4, 0.0075},
                                                 {4, 0.742258, 1.596682, 2.5e-4, 0.00155}};
  for (const auto &[distance, together, approaching, error_together, error_approaching] : table) {
    World world;
    world.add(Species::sphere(1), Vec3::Zero());
    world.add(Species::sphere(1), distance * Vec3::UnitZ());
    const auto drag = [&](double second) {
      const Vector loads = Vector::Unit(12, 2) + second * Vector::Unit(12, 8);
      return 1 / (6 * pi * world.velocities({loads})[2]);
    };
    EXPECT_NEAR(drag(1) / together, 1, error_together);
    EXPECT_NEAR(drag(-1) / approaching, 1, error_approaching);
  }
}

TEST(Fluid, ASphereNearAWallHasBrennersDrag)
{
  for (const auto &[height, drag] : {std::pair{2.0, 2.125536}, {3.0, 1.569205}, {5.0, 1.285087}}) {
    World world;
    world.scene.space.wall = 0;
    world.add(Species::sphere(1, 162), height * Vec3::UnitZ());
    EXPECT_NEAR(6 * pi * drag * world.velocities({Vector::Unit(6, 2)})[2], 1, 0.01);
  }
}

TEST(Fluid, ACubicArrayHasTheDragOfZickAndHomsy)
{
  for (const auto &[fraction, drag] : {std::pair{0.027, 2.008}, {0.064, 2.810}, {0.125, 4.292}}) {
    World world;
    world.make_periodic(std::cbrt(4 * pi / 3 / fraction));
    world.add(Species::sphere(1, 162), Vec3(0.1, 0.2, 0.3));
    EXPECT_NEAR(6 * pi * drag * world.velocities({Vector::Unit(6, 0)})[0], 1, 0.01);
  }
}

TEST(Fluid, ASphereInShearTurnsAtHalfTheRateAndHasEinsteinsStresslet)
{
  for (const bool coupled : {true, false}) {
    World world;
    world.fluid_options.coupled = coupled;
    world.fluid_options.viscosity = 1.7;
    world.add(Species::sphere(1, 162), Vec3(0, 3, 0), Random(3).orientation(), 0.8);
    Drive shear{Vector::Zero(6)};
    shear.gradient(0, 1) = 0.6;
    EXPECT_LT((world.velocities(shear) - join(Vec3(1.8, 0, 0), Vec3(0, 0, -0.3))).norm(), 1e-6);
    const double stress = -world.fluid->stresslets(shear.loads)[0](0, 1);
    EXPECT_NEAR(stress / (1.7 * 0.6 * 4 * pi / 3 * std::pow(0.8, 3)), 2.5, 0.03 * 2.5);
  }
}

TEST(Fluid, BlobsOnALineSpinAsSpheresDo)
{
  for (const int blobs : {1, 3}) {
    BlobGrid line{Points(3, blobs), Vector::Constant(blobs, 0.4)};
    for (int k = 0; k < blobs; ++k) line.centres.col(k) = Vec3(0, 0, k);
    World world;
    world.add(Species::cluster(line), Vec3::Zero());
    const Vector velocity = world.velocities({Vector::Unit(6, 5)});
    EXPECT_LT((velocity - Vector::Unit(6, 5) / (8 * pi * 0.064 * blobs)).norm(), 1e-12);
  }
}

TEST(Fluid, TheCheapModelIsSymmetricPositiveAndNearTheTruth)
{
  Random random(4);
  World world = mixed_bodies(1, random);
  world.velocities({Vector::Zero(36)});
  Matrix model(36, 36);
  for (int k = 0; k < 36; ++k) model.col(k) = world.fluid->approximate(Vector::Unit(36, k));
  const Matrix exact = dense_mobility(world);
  EXPECT_LT((model - model.transpose()).norm(), 1e-12 * model.norm());
  EXPECT_GT(dense::eigenpairs(model).values[0], 0);
  Matrix lone = Matrix::Zero(36, 36);
  for (Index i = 0; i < 6; ++i)
    lone.block<6, 6>(6 * i, 6 * i) = world.fluid->lone(static_cast<int>(i));
  EXPECT_LT((model - exact).norm(), 0.6 * (lone - exact).norm());
}

TEST(Fluid, NamesTheBodyWhoseForceIsNotFinite)
{
  Random random(5);
  World world = mixed_bodies(1, random);
  Vector loads = Vector::Zero(36);
  loads[13] = infinity;
  try {
    world.velocities({loads});
    FAIL();
  } catch (const Error &error) {
    EXPECT_STREQ(error.what(), "the force on body 3 is not finite");
  }
}

} // namespace
} // namespace multiblob::testing
