// Where forces point, the order of a step, reflection, and contacts at rest.
#include "multiblob/guarantee/gaps.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// A rod's tip slides on the side of another, with a sphere far away under the given force.
double slide_of_a_tip(double timestep, double far_force)
{
  World world;
  world.contact.dhat = 0.01;
  world.fluid_options.coupled = false;
  const Species rod = Species::rod(8, 1);
  const Vec3 start(3.51, 0, 1.5 * std::sqrt(3));
  world.add(rod, Vec3::Zero());
  world.add(rod, start, Quat(Eigen::AngleAxisd(pi / 6, Vec3::UnitY())));
  world.add(Species::sphere(1), Vec3(1000, 0, 0));
  Vector loads = Vector::Zero(18);
  loads(Eigen::seqN(0, 3, 6)) = Vec3(20, -20, far_force);
  for (long n = std::lround(1 / timestep); n > 0; --n) world.step_as_host({loads}, timestep);
  return -world.scene.separation({0, 1}).z() - start.z();
}

TEST(Accuracy, AFarBodyChangesNothing)
{
  for (const double timestep : {0.1, 0.01}) {
    EXPECT_NEAR(slide_of_a_tip(timestep, 0), -0.0123, 2e-4);
    EXPECT_NEAR(slide_of_a_tip(timestep, 200), slide_of_a_tip(timestep, 0), 1e-12);
  }
}

/// Two equal spheres, pulled past each other by F each, slide as d(angle)/dt = 2 m F sin(angle) /
/// r.
TEST(Accuracy, SpheresSlideAsTheExactSolutionToTheOrderOfTheStep)
{
  const Species sphere = Species::sphere(1, 12);
  const auto error = [&](bool second, int steps) {
    World world;
    world.contact = {0.01, 1e-7};
    world.contact.midpoint = second;
    world.fluid_options.coupled = false;
    world.add(sphere, Vec3::Zero());
    world.add(sphere, 2.01 * Vec3(std::cos(0.3), std::sin(0.3), 0));
    const Vector loads =
        (Vector::Unit(12, 0) - Vector::Unit(12, 6)) / sphere.kind->mobility()(0, 0);
    for (int n = 0; n < steps; ++n) world.step_as_host({loads}, 1.5 / steps);
    const Vec3 apart = -world.scene.separation({0, 1});
    return std::abs(std::atan2(apart.y(), apart.x()) -
                    2 * std::atan(std::tan(0.15) * std::exp(3 / 2.01)));
  };
  EXPECT_NEAR(std::log2(error(false, 20) / error(false, 40)), 1, 0.1);
  EXPECT_NEAR(std::log2(error(true, 20) / error(true, 40)), 2, 0.1);
}

// Label: long
TEST(Accuracy, SecondOrderHoldsThroughContactsThatOpenAndClose)
{
  for (const Species &species : {Species::sphere(1, 12), Species::rod(5, 1, 26)}) {
    int changes = 0;
    const auto end_of = [&](int steps) {
      Random random(5);
      World world;
      world.contact = {0.05, 1e-5};
      world.contact.midpoint = true;
      world.fluid_options.tolerance = 1e-9;
      for (int i = 0; i < 6; ++i)
        world.add_at_random(species, 3 + 2 * species.shape->bound(), 0.3, random);
      Drive drive;
      drive.gradient(0, 1) = 1;
      std::ptrdiff_t loaded = 0;
      changes = 0;
      for (int n = 0; n < steps; ++n) {
        drive.loads = Vector::Zero(36);
        for (int i = 0; i < 6; ++i)
          six(drive.loads, i).head<3>() = -6 * world.scene.bodies[i].pose.position;
        drive.loads[0] += 60 * std::sin(6.0 * n / steps); // one body is dragged off, and back
        const auto flagged = world.step_as_host(drive, 6.0 / steps).flagged;
        const auto now =
            std::count_if(flagged.begin(), flagged.end(), [](auto &f) { return f.lambda > 0; });
        changes += now < std::exchange(loaded, now) ? 1 : 0;
      }
      Points places(3, 6);
      for (int i = 0; i < 6; ++i) places.col(i) = world.scene.bodies[i].pose.position;
      return places;
    };
    const Points reference = end_of(960);
    EXPECT_GT(changes, 0) << "no contact opened";
    EXPECT_GT(std::log2((end_of(30) - reference).norm() / (end_of(240) - reference).norm()) / 3,
              1.8);
  }
}

TEST(Accuracy, AReflectedPairEndsAsFarAboveAsItWouldHaveBeenBelow)
{
  const Species sphere = Species::sphere(1, 12);
  for (const bool coupled : {false, true})
    for (const bool wall : {false, true}) {
      World world;
      world.contact = {0.05, 1e-4};
      world.contact.reflect = true;
      world.fluid_options.coupled = coupled;
      world.add(sphere, Vec3(0, 0, 1.06));
      if (wall)
        world.scene.space.wall = 0;
      else
        world.add(sphere, Vec3(0, 0, -1));
      const Vector loads = -40 * Vector::Unit(6 * Index{world.scene.size()}, 2);
      const double trial = survey_gaps(world.scene.after(0.1 * world.velocities({loads}))).smallest;
      ASSERT_LT(trial, 0.045);
      const Correction step = world.step({loads}, 0.1);
      EXPECT_NEAR(world.judged_smallest_gap(), 0.1 - trial, 5e-6);
      world.scene = world.before;
      EXPECT_LT((0.1 * world.velocities({loads + step.forces}) - step.move).norm(), 1e-4);
    }
}

TEST(Accuracy, AStackOfRodsComesToRest)
{
  World world;
  world.contact.dhat = 0.02;
  world.fluid_options.coupled = false;
  const double pitch = 1.0211;
  world.scene.space.cell = Vec3(4 * pitch, 1, 1).asDiagonal();
  world.scene.space.periodic = {true, false, false};
  world.scene.space.wall = 0;
  const Species rod = Species::rod(6, 0.5, 40);
  Vector loads = Vector::Zero(96);
  for (int i = 0; i < 16; ++i) {
    const int layer = i / 4;
    world.add(rod, Vec3((i % 4 + 0.5 * (layer % 2)) * pitch, 0, 0.53 + 0.9 * layer),
              Quat(Eigen::AngleAxisd(pi / 2, Vec3::UnitX())));
    six(loads, i).z() = -100;
  }
  for (int n = 0; n < 40; ++n) {
    const Correction step = world.step_as_host({loads}, 1);
    if (n < 30) continue;
    EXPECT_FALSE(step.split || step.newton);
    EXPECT_LT(world.scene.largest(step.move), 2e-6) << "a hundredth of the window";
  }
}

} // namespace
} // namespace multiblob::testing
