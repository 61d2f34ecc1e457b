// Contact beside bodies that are held or driven.
#include "multiblob/contact/relax.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// Unit spheres on the x axis. The first is driven along it, and the last is held.
World row_of_spheres(const std::vector<double> &places, bool coupled)
{
  World world;
  world.contact.dhat = 0.01;
  world.fluid_options.coupled = coupled;
  const Species sphere = Species::sphere(1, 12);
  for (const double x : places) world.add(sphere, Vec3(x, 0, 0));
  world.scene.bodies.front().held.set();
  world.scene.bodies.back().held.set();
  return world;
}

Drive first_driven(const World &world)
{
  Drive drive{Vector::Zero(6 * Index{world.scene.size()})};
  drive.prescribed = Vector::Unit(drive.loads.size(), 0);
  return drive;
}

std::string refusal_of_driving(World world)
{
  try {
    for (int n = 0; n < 100; ++n) world.step_as_host(first_driven(world), 0.07);
  } catch (const Error &refusal) {
    return refusal.what();
  }
  return "none";
}

TEST(HeldContact, ADrivenSpherePushesAFreeOneAndFeelsBothDrags)
{
  for (const auto solver : {ContactOptions::Solver::native, ContactOptions::Solver::nlopt}) {
    World world = row_of_spheres({0, 2.05, 50}, false);
    world.contact.solver = solver;
    Correction step;
    for (int n = 0; n < 3; ++n) step = world.step(first_driven(world), 0.125);
    EXPECT_EQ(world.scene.bodies[0].pose.position, Vec3(0.375, 0, 0));
    EXPECT_NEAR(world.scene.bodies[1].pose.position.x(), 2.385, 0.05 * world.contact.dhat);
    EXPECT_NEAR(world.fluid->holding_loads(step.forces)[0] / (12 * pi), 1, 1e-3);
  }
}

TEST(HeldContact, ACrushIsRefusedWithBothNamed)
{
  for (const bool coupled : {false, true}) {
    World jam = row_of_spheres({0, 2.1, 4.2, 6.3}, coupled);
    for (const int i : {1, 2}) jam.scene.bodies[i].held = 0b000'110;
    EXPECT_NE(refusal_of_driving(std::move(jam)).find("body 1 is driven against body 2"),
              std::string::npos);

    const std::string both_held = refusal_of_driving(row_of_spheres({0, 2.1}, coupled));
    EXPECT_NE(both_held.find("body 1 is driven against body 2"), std::string::npos);
  }
  // It may move sideways, but is struck head on.
  World head_on = row_of_spheres({0, 2.1}, false);
  head_on.scene.bodies[1].held = 0b000'001;
  EXPECT_NE(refusal_of_driving(std::move(head_on)).find("body 1 is driven against body 2"),
            std::string::npos);
}

TEST(HeldContact, HeldBodiesThatStartApartNeverMeetAndThoseThatOverlapMay)
{
  const auto refused = [](double gap, double travel) {
    const Scene start = row_of_spheres({0, 2 + gap}, false).scene;
    return verify_step(start, start.after(travel * Vector::Unit(12, 0)), 0.01).has_value();
  };
  EXPECT_FALSE(refused(0.1, 0.08));
  EXPECT_TRUE(refused(0.1, 0.095));
  EXPECT_TRUE(refused(0.1, 10)); // right through
  EXPECT_FALSE(refused(0.005, 0.004));
  EXPECT_TRUE(refused(0.005, 0.006));
  EXPECT_FALSE(refused(0, 0.5));
  EXPECT_FALSE(refused(-1, 0.5));
}

TEST(HeldContact, RelaxingMovesOnlyTheFreeBody)
{
  World world = row_of_spheres({0, 2.5, 1}, false);
  EXPECT_EQ(survey_gaps(world.scene).overlaps, 1);
  const Vector move = relax_overlaps(world.scene, world.contact);
  EXPECT_EQ(move, world.scene.free_part(move));
  EXPECT_NEAR(move[6], 0.51, 1e-3);
  const GapSurvey after = survey_gaps(world.scene.after(move));
  EXPECT_NEAR(after.nearest[0], 1.01, 1e-3);
  EXPECT_NEAR(after.smallest, 0.01, 1e-3);
}

} // namespace
} // namespace multiblob::testing
