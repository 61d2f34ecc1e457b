// Held and driven bodies, swimmers, and the flow at probes.
#include "multiblob/blob_models/squirmer.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/fluid/mobility_matrix.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "support/near_contact.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

enum class Surroundings { open, wall, periodic };
constexpr std::array every_surroundings{Surroundings::open, Surroundings::wall,
                                        Surroundings::periodic};

/// Four close bodies of three shapes and two sizes, of which one swims.
World close_mixture(Surroundings around, Grid grid)
{
  World world;
  world.fluid_options.viscosity = 0.7;
  world.fluid_options.tolerance = 1e-9;
  const Species sphere = Species::sphere(1, 12, grid);
  Species swimmer = sphere;
  swimmer.kind = std::make_shared<BlobBody>(squirmer(*sphere.kind, 1, 0.4, -0.9));
  const Quat tilt(Eigen::AngleAxisd(0.4, Vec3(1, 2, 0).normalized()));
  world.add(sphere, Vec3(0, 0, 1.2));
  world.add(swimmer, Vec3(3.1, 0, 2.1), tilt, 2);
  world.add(Species::rod(4, 0.8, 10, grid), Vec3(-1.9, 0.2, 2.3), tilt.conjugate());
  world.add(Species::boomerang(4, 0.5, 20, grid), Vec3(0, 3, 1.9), tilt);
  if (around == Surroundings::wall) world.scene.space.wall = 0;
  if (around == Surroundings::periodic) world.make_periodic(11);
  return world;
}

/// A held scene must move as the free one does under the loads that are found to hold it.
void expect_as_free_under_holding_loads(World world, Random &random)
{
  const Index n = 6 * Index{world.scene.size()};
  Drive drive{random.normals(n), Mat3::Zero(), Thermal{0.01, 1, 5, 3, false}};
  drive.gradient(0, 2) = 0.05;
  drive.prescribed = 0.1 * random.normals(n);
  const Vector extra = random.normals(n);
  Scene free = world.scene;
  for (Body &body : free.bodies) body.held.reset();
  world.scene.bodies[0].held = 0b111'111;
  world.scene.bodies[1].held = 0b010'100;
  world.scene.bodies[3].held = 0b001'011;

  Vector velocities = world.velocities(drive);
  const Vector modelled = world.fluid->approximate(extra);
  EXPECT_EQ(modelled, world.scene.free_part(modelled));
  velocities += world.fluid->solve(extra, 1e-9);
  const Vector holding = world.fluid->holding_loads(extra);
  const std::vector<Mat3> stresslets = world.fluid->stresslets(extra);
  EXPECT_TRUE(world.scene.free_part(holding).isZero(0));
  EXPECT_EQ(velocities - drive.prescribed, world.scene.free_part(velocities - drive.prescribed));

  world.scene = free;
  drive.loads += extra + holding;
  EXPECT_LT((world.velocities(drive) - velocities).norm(), 1e-6 * velocities.norm());
  const std::vector<Mat3> expected = world.fluid->stresslets(Vector::Zero(n));
  for (int i = 0; i < free.size(); ++i)
    EXPECT_LT((stresslets[i] - expected[i]).norm(), 1e-6 * holding.norm());
}

// Label: long
TEST(Held, TheHoldingLoadsGiveFreeBodiesTheSameMotionNoiseAndStress)
{
  Random random(1);
  for (const Surroundings around : every_surroundings) {
    SCOPED_TRACE(static_cast<int>(around));
    expect_as_free_under_holding_loads(close_mixture(around, Grid::matched), random);
    World lubricated = close_mixture(around, Grid::inscribed);
    lubricated.fluid_options.lubrication = true;
    expect_as_free_under_holding_loads(std::move(lubricated), random);
  }
  World dry = close_mixture(Surroundings::open, Grid::matched);
  dry.fluid_options.coupled = false;
  expect_as_free_under_holding_loads(std::move(dry), random);
}

TEST(Held, SoDoTheyInACrowdThatIsHalfHeld)
{
  Random random(6);
  for (const bool lubricated : {false, true}) {
    World world = hard_spheres({Grid::inscribed, lubricated, 12}, 2, 2, 0.3, random);
    if (lubricated) world.scene.space.periodic = {};
    for (int i = 4; i < world.scene.size(); i += 2)
      world.scene.bodies[i].held = i % 4 == 0 ? 0b111'111 : 0b010'011;
    expect_as_free_under_holding_loads(std::move(world), random);
  }
}

TEST(Held, APillarOfInscribedGridsThatOverlapHasARodsDrag)
{
  const auto drag = [](int spheres) {
    World world;
    world.fluid_options = {1, 1e-4, true, false, Summation::automatic, true};
    const Species sphere = Species::sphere(1, 0, Grid::inscribed);
    for (int k = 0; k < spheres; ++k) {
      world.add(sphere, Vec3(0, 0, 6.0 * k / (spheres - 1)));
      world.scene.bodies[k].held.set();
    }
    Drive drive{Vector::Zero(6 * Index{spheres})};
    drive.prescribed = Vec6::Unit(0).replicate(spheres, 1);
    world.velocities(drive);
    EXPECT_LT(world.fluid->products(), 150);
    return world.fluid->holding_loads(drive.loads).dot(drive.prescribed);
  };
  World rod;
  rod.add(Species::rod(8, 1), Vec3::Zero());
  const double smooth = 1 / rod.velocities({Vector::Unit(6, 0)})[0];
  for (const int spheres : {7, 13}) EXPECT_NEAR(drag(spheres) / smooth, 1, 0.05) << spheres;
}

TEST(Held, ALoneBodysDriftIsTheDivergenceOfItsMobility)
{
  Random random(2);
  World world;
  world.fluid_options = {0.7, 1e-6, false};
  world.add(Species::boomerang(4, 0.5, 20), Vec3::Zero(), random.orientation(), 1.5);
  world.scene.bodies[0].held = 0b000'100;
  Drive drive{Vector::Zero(6), Mat3::Zero(), Thermal{1.3, 1, 5, 3, false}};
  Vector drift = -world.velocities(drive);
  drive.thermal = Thermal{1.3, 1, 5, 3, true};
  drift += world.velocities(drive);

  constexpr double step = 1e-5;
  const Scene start = world.scene;
  Vec6 divergence = Vec6::Zero();
  for (int k = 3; k < 6; ++k)
    for (const double side : {-step, step}) {
      world.scene = start.after(side * Vec6::Unit(k));
      world.fluid->place(world.scene, world.kinds);
      divergence += world.fluid->lone(0).col(k) / (2 * side);
    }
  EXPECT_GT(divergence.head<3>().norm(), 1e-4);
  EXPECT_LT((drift - 1.3 * divergence).norm(), 1e-7 * divergence.norm());
}

// Label: long
TEST(Held, TheMobilityMatrixBesideHeldBodiesInvertsABlockOfTheResistance)
{
  World world = close_mixture(Surroundings::wall, Grid::inscribed);
  world.fluid_options.lubrication = true;
  const Matrix whole = mobility_of(world);
  const auto matrix = [&](const auto &function, const std::vector<int> &chosen) {
    return function(world.scene, world.kinds, chosen, world.fluid_options, Communicator::alone());
  };
  EXPECT_TRUE(matrix(mobility_matrix, {2}).isApprox(whole.block(12, 12, 6, 6), 1e-7));
  for (Body &body : world.scene.bodies) body.held.set();
  EXPECT_TRUE(
      matrix(resistance_matrix, {1, 2})
          .isApprox(dense::solve_definite(whole, Matrix::Identity(whole.rows(), whole.cols()))
                        .block(6, 6, 12, 12),
                    1e-5));
}

TEST(Probes, TheFlowIsTheVelocityOfASpeckOnEveryBoundary)
{
  Random random(3);
  const Species speck = Species::cluster({Vec3::Zero(), Vector::Constant(1, 1e-4)});
  Points probes(3, 2100); // more than one product takes
  for (Index k = 0; k < probes.cols(); ++k) probes.col(k) = random.in_cube(8) + Vec3(0, 0, 4);
  probes.rightCols<3>() << 0, 1, -4, -2, -2, -3, 1, 0.1, 4;
  for (const Surroundings around : every_surroundings)
    for (const Grid grid : {Grid::matched, Grid::inscribed}) {
      World world = close_mixture(around, grid);
      world.fluid_options.tolerance = 1e-6;
      world.scene.bodies[0].held.set();
      Drive drive{random.normals(24)};
      drive.gradient(0, 2) = 0.05;
      world.velocities(drive);
      const Points flow = world.fluid->flow_at(probes, Vector::Zero(24)).rightCols<3>();
      for (const auto &place : probes.rightCols<3>().colwise()) world.add(speck, place);
      drive.loads.conservativeResizeLike(Vector::Zero(42));
      const Points specks = world.velocities(drive).tail(18).reshaped(6, 3).topRows<3>();
      EXPECT_TRUE(flow.isApprox(specks, 1e-5)) << flow << '\n' << specks;
    }
}

TEST(Probes, TheFluidMovesWithTheWallAndWithinABody)
{
  World world = close_mixture(Surroundings::wall, Grid::inscribed);
  Drive drive{Random(4).normals(24)};
  drive.gradient(0, 2) = 0.05;
  const Vec6 motion = world.velocities(drive).head<6>();
  const Vec3 arm(0.3, -0.5, 0.4);
  Points probes(3, 3);
  probes << Vec3(1, 1, 0), Vec3(1, 1, -2), world.scene.bodies[0].pose.position + arm;
  const Points flow = world.fluid->flow_at(probes, Vector::Zero(24));
  EXPECT_TRUE(flow.leftCols<2>().isZero(0));
  EXPECT_TRUE(flow.col(2).isApprox(motion.head<3>() + motion.tail<3>().cross(arm), 1e-12));
}

TEST(Squirmer, ItsFlowIsBlakes)
{
  const double radius = 1.7;
  const double b1 = 0.6;
  const double b2 = -1.1;
  Random random(5);
  for (const Grid grid : {Grid::matched, Grid::inscribed}) {
    Species swimmer = Species::sphere(1, 0, grid);
    swimmer.kind = std::make_shared<BlobBody>(squirmer(*swimmer.kind, 1, b1, b2));
    World world;
    const Quat turn = random.orientation();
    world.add(swimmer, Vec3::Zero(), turn, radius);
    world.velocities({Vector::Zero(6)});
    for (int trial = 0; trial < 5; ++trial) {
      const Vec3 out = random.direction();
      const double c = out.dot(turn * Vec3::UnitZ());
      const Vec3 meridian = c * out - turn * Vec3::UnitZ(); // sin(t) times its unit vector
      const double x = 0.5;                                 // R / r
      const Vec3 exact = b1 * std::pow(x, 3) * (2 * c * out + meridian) / 3 +
                         b2 * (std::pow(x, 4) - x * x) * (3 * c * c - 1) / 2 * out +
                         b2 * std::pow(x, 4) * c * meridian;
      const Points flow = world.fluid->flow_at(radius / x * out, Vector::Zero(6));
      EXPECT_LT((flow - exact).norm(), 0.02 * std::abs(b2) * x * x);
    }
  }
}

} // namespace
} // namespace multiblob::testing
