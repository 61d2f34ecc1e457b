#include "multiblob/distance/distance.hpp"

#include "geometry/scenes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Distance, MatchesBruteForceForEveryPairOfShapesInAnyUnits)
{
  Random random(1);
  for (const double unit : {1e-6, 1.0, 1e3})
    for (const Species &a : bare_shapes(unit))
      for (const Species &b : bare_shapes(unit))
        for (int trial = 0; trial < 60; ++trial) {
          const World world = two_of(a, b, 4 * unit, random);
          ASSERT_NEAR(Placement(world.scene, {0, 1}).gap(), world.judged_gap({0, 1}), 1e-10 * unit);
        }
}

// Label: long
TEST(Distance, MatchesBruteForceInSymmetricAndNearlySymmetricPlacements)
{
  // Whole quarter turns and half-radius shifts make arcs coplanar, concentric and parallel.
  Random random(2);
  const std::vector<Species> shapes = bare_shapes(1);
  const Vec3 bend = -boomerang_centre(4, 0.5) * Vec3(1, 1, 0);
  for (int trial = 0; trial < 600; ++trial) {
    Quat turn = Quat::Identity();
    Vec3 shift;
    for (int d = 0; d < 3; ++d) {
      turn = Eigen::AngleAxisd(pi / 4 * random.whole(0, 7), Vec3::Unit(d)) * turn;
      shift[d] = 0.5 * random.whole(-2, 2);
    }
    const double nudge = trial % 2 == 0 ? 0 : random.logarithmic(1e-12, 1e-3);
    const bool rod = trial % 3 == 0;
    World world;
    world.add(shapes[2], -bend);
    world.add(shapes[rod ? 1 : 2], shift - turn * (rod ? Vec3::Zero() : bend), turn);
    world.scene.bodies[1].pose = moved(world.scene.bodies[1].pose, nudge * random.normals(6));
    // Centre curves that meet give a distance that is a kink, and of no use to contact.
    const double judged = world.judged_gap({0, 1});
    ASSERT_NEAR(Placement(world.scene, {0, 1}).gap(), judged, judged < -0.7 ? 1e-4 : 1e-9) << trial;
  }
}

TEST(Distance, IsUnchangedBySwappingAndByRigidMotion)
{
  Random random(3);
  for (const Species &a : bare_shapes(1))
    for (const Species &b : bare_shapes(1)) {
      World world = two_of(a, b, 6, random);
      const Witness forward = Placement(world.scene, {0, 1}).closest();
      const Witness backward = Placement(world.scene, {1, 0}).closest();
      EXPECT_NEAR(forward.gap, backward.gap, 1e-13);
      EXPECT_LT((forward.normal + backward.normal).norm(), 1e-7);
      EXPECT_LT((forward.arm_a - backward.arm_b).norm(), 1e-7);

      const Quat turn = random.orientation();
      for (Body &body : world.scene.bodies)
        body.pose = {turn * body.pose.position + Vec3(3, -8, 1), turn * body.pose.orientation};
      const Witness carried = Placement(world.scene, {0, 1}).closest();
      EXPECT_NEAR(carried.gap, forward.gap, 1e-13);
      EXPECT_LT((carried.normal - turn * forward.normal).norm(), 1e-7);
    }
}

TEST(Distance, ParallelRodsTouchAtBothEndsOfTheirOverlap)
{
  World world;
  world.add(bare_shapes(1)[1], Vec3::Zero());
  world.add(bare_shapes(1)[1], Vec3(0.7, 0, 1));
  const std::vector<Witness> ends = Placement(world.scene, {0, 1}).witnesses(0.11);
  ASSERT_EQ(ends.size(), 2U);
  EXPECT_NEAR(std::min(ends[0].arm_a.z(), ends[1].arm_a.z()), -1.2, 1e-14);
  EXPECT_NEAR(std::max(ends[0].arm_a.z(), ends[1].arm_a.z()), 2.2, 1e-14);
  for (const Witness &end : ends) EXPECT_NEAR(end.gap, 0.1, 1e-14);
}

TEST(Distance, ToTheWallMatchesBruteForce)
{
  Random random(4);
  for (const Species &species : bare_shapes(1))
    for (int trial = 0; trial < 40; ++trial) {
      World world = two_of(species, species, 4, random);
      world.scene.space.wall = -3;
      EXPECT_NEAR(Placement(world.scene, {0, Pair::wall}).gap(), world.judged_gap({0, Pair::wall}),
                  1e-13);
    }
}

} // namespace
} // namespace multiblob::testing
