// Small random problems, checked against the conditions that define their solution.
#include "support/coulomb.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

enum class Hydrodynamics { none, near, full };

World frictional_cluster(Random &random, Hydrodynamics model)
{
  const bool lubricated = model == Hydrodynamics::near;
  World world = jammed(Species::sphere(1, 12), random.whole(3, 9), 6, 0.01, random);
  world.fluid_options.coupled = model == Hydrodynamics::full;
  world.fluid_options.lubrication = lubricated;
  world.fluid_options.tolerance = 1e-9;
  world.fluid.reset();
  world.contact.tolerance = 1e-4;
  const auto table = std::make_shared<FrictionTable>();
  table->between(0, 0) = {random.logarithmic(0.1, 1), random.uniform(0, 2), random.uniform(0, 0.3),
                          random.uniform(0, 0.3)};
  world.contact.friction = table;
  return world;
}

TEST(Friction, RandomProblemsObeyCoulombsLawAndTheMobility)
{
  constexpr double timestep = 0.01;
  int stuck = 0;
  int sliding = 0;
  for (int seed = 0; seed < 60; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    World world = frictional_cluster(random, static_cast<Hydrodynamics>(seed % 3));
    const Vector loads =
        world.pull_to_centre(20) + 8 * random.normals(6 * Index{world.scene.size()});
    const Correction step = world.step({loads}, timestep);
    EXPECT_FALSE(step.split || step.friction_capped);
    EXPECT_EQ(coulomb_breach(world, step), "");
    for (const ContactForce &each : step.contacts) {
      ++(each.slid ? sliding : stuck);
      EXPECT_GT(each.normal_force, 0);
      EXPECT_NEAR(world.judged_gap(each.pair), 0.01 * (1 + 0.5e-4), 0.01 * 0.5e-4);
    }

    // A plain solve of the fluid under all the forces gives the same move.
    world.scene = world.before;
    const Vector move = timestep * world.velocities({loads + step.forces});
    EXPECT_LT((move - step.move).norm(), 1e-5 * step.trial.norm());
  }
  EXPECT_GT(stuck, 30);
  EXPECT_GT(sliding, 30);
}

TEST(Friction, TheJudgeNoticesForcesThatBreakTheLaw)
{
  Random random(1);
  World world = frictional_cluster(random, Hydrodynamics::none);
  const Vector loads =
      world.pull_to_centre(40) + 30 * random.normals(6 * Index{world.scene.size()});
  const Correction step = world.step({loads}, 0.01);
  ASSERT_EQ(coulomb_breach(world, step), "");
  for (const double factor : {1.02, 0.97, -1.0}) {
    Correction changed = step;
    for (ContactForce &each : changed.contacts) each.friction *= factor;
    EXPECT_NE(coulomb_breach(world, changed), "") << factor;
  }
}

} // namespace
} // namespace multiblob::testing
