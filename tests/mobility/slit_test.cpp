// Bodies between two walls.
#include "support/near_contact.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Slit, ASphereInTheMiddleHasFaxensMobility)
{
  for (const Grid grid : {Grid::matched, Grid::inscribed})
    for (const double h : {2.5, 3.0, 8.0}) {
      World world;
      world.fluid_options.tolerance = 1e-4;
      world.make_layer(40 * h, -h, h);
      world.add(Species::sphere(1, 0, grid), Vec3::Zero());
      const double faxen =
          1 - 1.004 / h + 0.418 / std::pow(h, 3) + 0.21 / std::pow(h, 4) - 0.169 / std::pow(h, 5);
      EXPECT_NEAR(6 * pi * world.velocities({Vector::Unit(6, 0)})[0] / faxen, 1, 0.01) << h;
    }
}

TEST(Slit, InOneOfTwoRadiiBothKindsOfGridAgree)
{
  // Faxen's series has too few terms here: it is 3% above the fine inscribed grid, which is an
  // upper bound.
  const auto mobility = [](const Species &sphere) {
    World world;
    world.make_layer(80, -2, 2);
    world.add(sphere, Vec3::Zero());
    return world.velocities({Vector::Unit(6, 0)})[0];
  };
  EXPECT_NEAR(mobility(Species::sphere(1)) / mobility(Species::sphere(1, 162, Grid::inscribed)), 1,
              0.01);
}

// Label: long
TEST(Slit, TurnedUpsideDownItsBodiesMoveAsBefore)
{
  // Half a turn about x. With lubrication at both walls, and in both kinds of flow.
  const Quat over(0, 1, 0, 0);
  Random random(1);
  const Treatment treatment{Grid::inscribed, true, 1, 1};
  const Quat tilt(Eigen::AngleAxisd(1.4, Vec3(1, 2, 0).normalized()));
  const Vector loads = random.normals(18);
  const auto turned = [](const Quat &turn, const Vector &vectors) -> Vector {
    return (turn.toRotationMatrix() * vectors.reshaped(3, vectors.size() / 3)).reshaped();
  };
  const auto velocities = [&](const Quat &turn) {
    World world = treatment.world();
    world.make_layer(9, -1.5, 1.5);
    world.add(treatment.sphere(1), turn * Vec3(0, 0, 0.47), turn);
    world.add(treatment.rod(4, 0.5), turn * Vec3(3, 1, 0.7), turn * tilt);
    world.add(Species::boomerang(4, 0.5, 1, Grid::inscribed), turn * Vec3(-1, 4, -0.95), turn);
    Drive drive{turned(turn, loads)};
    drive.gradient(0, 2) = 0.02 * (turn * Vec3::UnitZ()).z();
    drive.poiseuille.x() = 0.03;
    return turned(turn, world.velocities(drive));
  };
  EXPECT_TRUE(velocities(over).isApprox(velocities(Quat::Identity()), 1e-6));
}

// Label: long
TEST(Slit, TheToleranceHoldsInACrowdedOne)
{
  Random random(4);
  for (const int blobs : {12, 42}) {
    const Treatment treatment{Grid::inscribed, true, blobs};
    World world = treatment.world();
    world.make_layer(7, -1.6, 1.6);
    const Species sphere = treatment.sphere(1);
    for (int k = 0; k < 9; ++k)
      world.add(sphere,
                Eigen::Vector3i(k % 3, k / 3, 0).cast<double>() * 7 / 3 + random.in_cube(0.3) +
                    Vec3(0, 0, k % 2 == 0 ? 0.44 : -0.44),
                random.orientation());
    const Drive drive{world.random_forces(1, random)};
    const Vector tight = world.velocities(drive);
    for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
      world.fluid.reset();
      world.fluid_options.tolerance = tolerance;
      EXPECT_LT((world.velocities(drive) - tight).norm(), 3 * tolerance * tight.norm());
    }
  }
}

TEST(Slit, ASmallSphereInPoiseuilleFlowFollowsFaxensLaws)
{
  const double radius = 0.5;
  const double z = 8; // of 40
  for (const bool coupled : {true, false})
    for (const Species &sphere : {Species::sphere(1, 0, Grid::inscribed),
                                  Species::cluster({Vec3::Zero(), Vector::Ones(1)})}) {
      World world;
      world.fluid_options.coupled = coupled;
      world.make_layer(100, 0, 40);
      world.add(sphere, Vec3(0, 0, z), Random(2).orientation(), radius);
      Drive drive{Vector::Zero(6)};
      drive.poiseuille.y() = 400; // u = z (40 - z)
      const Vec6 found = world.velocities(drive);
      // The wall slows it by 5/16 (R/z)^3, which is 0.02.
      EXPECT_NEAR(found.y(), z * (40 - z) - radius * radius / 3, coupled ? 0.025 : 1e-4);
      EXPECT_NEAR(found[3], -(40 - 2 * z) / 2, coupled ? 0.005 : 1e-4);
    }
}

TEST(Slit, TheForcesOnTheWallsBalanceAndAreReciprocalToTheLidsDrag)
{
  // Loads on the bodies pull the lid by their work on the motion that a sliding lid gives those
  // bodies.
  Random random(3);
  const Treatment treatment{Grid::inscribed, true, 1, 1};
  World world = treatment.world();
  world.fluid_options.viscosity = 0.7;
  world.make_layer(7, 0, 3);
  world.add(treatment.sphere(1), Vec3(0, 0, 1.02));
  world.add(treatment.sphere(1), Vec3(1.9, 0, 1.97));
  const Vector none = Vector::Zero(12);
  Drive shear{none};
  shear.gradient(0, 2) = 1.0 / 3;
  const Vector dragged = world.velocities(shear);
  std::array<Vec3, 2> forces = world.fluid->wall_forces(none);
  EXPECT_LT((forces[0] + forces[1]).norm(), 1e-6 * forces[0].norm());
  EXPECT_GT(forces[0].x(), 1.2 * 0.7 * 49 / 3);

  const Vector loads = random.normals(12);
  world.velocities({loads});
  forces = world.fluid->wall_forces(none);
  EXPECT_NEAR(forces[1].x(), loads.dot(dragged), 1e-6);
  EXPECT_TRUE((forces[0] + forces[1]).isApprox(loads.head<3>() + loads.segment<3>(6), 1e-6));
}

} // namespace
} // namespace multiblob::testing
