#include "multiblob/guarantee/verify_step.hpp"

#include "multiblob/distance/distance.hpp"
#include "scenes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(VerifyStep, AgreesWithTheJudgeOnRandomSteps)
{
  Random random(8);
  const std::vector<Species> shapes = bare_shapes(1);
  std::array<int, 3> seen{}; // accepted, too close at the end, and refused for the path
  for (int k = 0; k < 500; ++k) {
    World world = two_of(shapes[k % 4], shapes[k / 4 % 4], 3, random);
    if (world.judged_gap({0, 1}) < 0) continue;
    world.before = world.scene;
    const Vector move = random.normals(12);
    world.last_path = {{move, Mat3::Zero()}};
    world.scene = world.before.after(move);
    const auto violation = verify_step(world.before, world.scene, 0.05, {&move});
    ++seen.at(!violation ? 0 : violation->on_path ? 2 : 1);
    EXPECT_EQ(violation && !violation->on_path, world.judged_gap({0, 1}) < 0.05);
    EXPECT_TRUE(violation || world.path_was_clear());
  }
  EXPECT_GT(*std::min_element(seen.begin(), seen.end()), 10);
}

TEST(VerifyStep, SeesSizesTheBoxAndSwappedPlaces)
{
  Scene before;
  const auto ball = std::make_shared<Shape>(Shape::sphere(1));
  before.bodies = {{1, ball, {Vec3::Zero()}}, {2, ball, {Vec3(3, 0, 0)}}};
  before.space.cell = 6 * Mat3::Identity();
  before.space.periodic = {true, false, false};
  EXPECT_FALSE(verify_step(before, before, 1));
  EXPECT_TRUE(verify_step(before, before, std::nextafter(1.0, 2.0)));

  Scene grown = before;
  grown.bodies[0].scale = 1.95;
  EXPECT_NEAR(verify_step(before, grown, 0.1).value_or(Violation{}).gap, 0.05, 1e-12);
  Scene squeezed = before;
  squeezed.space.cell(0, 0) = 5.05;
  EXPECT_NEAR(verify_step(before, squeezed, 0.1).value_or(Violation{}).gap, 0.05, 1e-12);
  Scene swapped = before;
  std::swap(swapped.bodies[0].pose, swapped.bodies[1].pose);
  EXPECT_EQ(verify_step(before, swapped, 0.1).value_or(Violation{}).reason,
            "bodies 1 and 2 pass through each other");
}

TEST(VerifyStep, FollowsSubstepsAndIsNotMisledByThem)
{
  Scene before;
  const auto ball = std::make_shared<Shape>(Shape::sphere(1));
  before.bodies = {{1, ball, {Vec3::Zero()}}, {2, ball, {Vec3(3, 0, 0)}}};
  Scene after = before;
  after.bodies[1].pose.position.x() = -3;
  const auto verify_path = [&](const std::vector<Vec3> &shifts) {
    std::vector<Substep> substeps(shifts.size(), {Vector::Zero(12), Mat3::Zero()});
    for (int k = 0; k < count(shifts); ++k) substeps[k].move.segment<3>(6) = shifts[k];
    return verify_step(before, after, 0.1, {nullptr, nullptr, &substeps});
  };
  EXPECT_TRUE(verify_path({}));
  EXPECT_FALSE(verify_path({{-3, 3, 0}, {-3, -3, 0}}));
  EXPECT_TRUE(verify_path({{-3, 2.05, 0}, {-3, -2.05, 0}})); // too close between the substeps
  EXPECT_TRUE(verify_path({{1, 0, 0}, {0, 1, 0}}));          // they do not lead to the end
}

TEST(NeighborList, LosesNoPairAsBodiesMoveAndAreWrappedInShear)
{
  Random random(9);
  Scene scene = scattered(60, 6, random);
  scene.space.cell = 6 * Mat3::Identity();
  scene.space.periodic = {true, true, true};
  NeighborList list;
  int built = 0;
  for (int step = 0; step < 60; ++step) {
    scene.space.strain(0, 1) = 0.002;
    Vector move = 0.01 * random.normals(360);
    for (int i = 0; i < 60; ++i) six(move, i).y() += 0.3;
    auto near = list.near(scene, move, 0.1);
    if (!near) {
      list = NeighborList(scene, move, 0.1, std::vector<double>(60, 0.3));
      near = list.near(scene, move, 0.1);
      ++built;
    }
    const std::vector<Pair> listed = near.value_or(std::vector<Pair>());
    scene = scene.after(move);
    for (const Pair &pair : pairs_within(scene, std::vector<double>(60, 1.6)))
      if (gap_of(scene, pair) < 0.1) {
        ASSERT_NE(std::find(listed.begin(), listed.end(), pair), listed.end()) << step;
      }
    for (Body &body : scene.bodies)
      if (body.pose.position.y() > 3) body.pose.position -= scene.space.cell.col(1);
  }
  EXPECT_LT(built, 20);
}

} // namespace
} // namespace multiblob::testing
