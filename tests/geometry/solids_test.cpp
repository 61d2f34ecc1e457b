// Distances to ellipsoids and meshes, against the judge and exact answers.
#include "geometry/scenes.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/distance/pair_query.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

std::vector<Species> bare_solids()
{
  std::vector<Species> all = judged_meshes();
  for (const Vec3 &axes : {Vec3(1, 1, 2), Vec3(0.5, 3, 1.2), Vec3(0.2, 0.2, 4), Vec3(4, 4, 0.2)})
    all.push_back(
        {std::make_shared<Shape>(Shape::ellipsoid(axes)), nullptr, judge::ellipsoid(axes)});
  return all;
}

Scene two_bodies(const Shape &first, const Shape &second, const Vec3 &place)
{
  return {{{1, std::make_shared<Shape>(first), {place}}, {2, std::make_shared<Shape>(second), {}}}};
}

/// Checks all that a query promises of a pair that is apart.
void expect_true_contacts(const World &world, const Pair &pair, double unit)
{
  const Vector still = Vector::Zero(6 * Index{world.scene.size()});
  const PairQuery query(world.scene, pair, still);
  const Contact closest = query.closest();
  ASSERT_NEAR(closest.gap, world.judged_gap(pair), 2e-10 * unit);
  EXPECT_LE(closest.gap, world.judged_gap(pair) + 1e-13 * unit);
  double least = infinity;
  for (const Contact &each : query.contacts(closest.gap + unit)) {
    least = std::min(least, each.gap);
    EXPECT_GE(query.follow(each.id, 0).gap, closest.gap - 1e-10 * unit);
    if (!pair.with_wall()) {
      const Vec3 apart = world.scene.separation(pair) + each.arm_a - each.arm_b;
      EXPECT_LT((apart - each.gap * each.normal).norm(), 1e-7 * unit);
    }
  }
  EXPECT_NEAR(least, closest.gap, 1e-10 * unit);
  for (const double play : {0.0, 100 * unit})
    EXPECT_NEAR(query.follow(closest.id, play).gap, closest.gap, 1e-9 * unit);
}

// Label: long
TEST(Solids, GapsToEveryShapeAreExactAndNeverOverstated)
{
  Random random(1);
  const std::vector<Species> solids = bare_solids();
  std::vector<Species> others = bare_shapes(1);
  others.insert(others.end(), solids.begin(), solids.end());
  for (int i = 0; i < count(solids); ++i)
    for (int j = 0; j < count(others); ++j)
      for (int trial = 0; trial < 12; ++trial) {
        SCOPED_TRACE(text("solid ", i, ", other ", j, ", trial ", trial));
        const double unit = random.logarithmic(1e-6, 1e3);
        World world;
        for (const bool solid : {trial % 2 == 0, trial % 2 == 1}) {
          const Vec3 place = random.in_cube(7 * unit);
          world.add(solid ? solids[i] : others[j], place, random.orientation(),
                    unit * (solid ? 1 : 0.8));
        }
        const Pair pair{0, 1};
        const Witness closest = Placement(world.scene, pair).closest();
        if (world.judged_gap(pair) < 1e-9 * unit) {
          EXPECT_LT(closest.gap, 0);
          continue;
        }
        expect_true_contacts(world, pair, unit);
        world.scene.bodies[0].pose.position -= (1 - 1e-4) * closest.gap * closest.normal;
        expect_true_contacts(world, pair, unit);
      }
}

TEST(Solids, SoAreGapsToTheWallAndTheLid)
{
  Random random(2);
  for (const Species &solid : bare_solids())
    for (int trial = 0; trial < 10; ++trial) {
      World world;
      world.make_layer(50, -7, 8);
      world.add(solid, Vec3::Zero(), random.orientation());
      for (const Pair &wall : world.scene.wall_pairs(0)) {
        expect_true_contacts(world, wall, 1);
        const Contact contact = PairQuery(world.scene, wall, Vector::Zero(6)).closest();
        EXPECT_NEAR(contact.arm_a.z() - contact.gap * contact.normal.z(),
                    wall.b == Pair::lid ? 8 : -7, 1e-12);
      }
    }
}

TEST(Solids, AShallowOverlapGoesOnFromTheGap)
{
  Random random(3);
  const std::vector<Species> solids = bare_solids();
  for (int trial = 0; trial < 300; ++trial) {
    World world = two_of(solids[trial % 9], solids[trial / 9 % 9], 30, random);
    const Witness apart = Placement(world.scene, {0, 1}).closest();
    if (apart.gap <= 0) continue;
    const double depth = 1e-4;
    world.scene.bodies[0].pose.position -= (apart.gap + depth) * apart.normal;
    const double gap = gap_of(world.scene, {0, 1});
    // Beside a mesh the point may be a corner, which leaves by the nearest face or not at all.
    EXPECT_LE(gap, trial % 9 >= 5 && trial / 9 % 9 >= 5 ? -0.99 * depth : depth) << trial;
    EXPECT_GE(gap, -1.01 * depth) << trial;
  }
}

TEST(Solids, ABodyWhollyInsideAnotherOverlapsIt)
{
  const Shape big = Shape::mesh(cube_soup(20));
  for (const Shape &small : {Shape::sphere(1), Shape::rod(4, 1), Shape::ellipsoid({1, 2, 1}),
                             Shape::mesh(cube_soup(2))}) {
    EXPECT_LT(gap_of(two_bodies(small, big, {1, 2, 3}), {0, 1}, 0.01), -1);
    EXPECT_LT(gap_of(two_bodies(big, small, {1, 2, 3}), {0, 1}, 0.01), -1);
    EXPECT_LT(gap_of(two_bodies(small, Shape::ellipsoid({9, 10, 11}), {1, 2, 3}), {0, 1}, 0.01),
              -1);
    EXPECT_LT(gap_of(two_bodies(small, small, Vec3::Zero()), {0, 1}, 0.01), -0.5);
  }
}

TEST(Solids, OneInACavityDoesNot)
{
  TriangleSoup hollow = cube_soup(20);
  const TriangleSoup inner = cube_soup(16);
  for (std::array<int, 3> triangle : inner.triangles) {
    for (int &corner : triangle) corner += count(hollow.vertices);
    hollow.triangles.push_back(triangle);
  }
  hollow.vertices.insert(hollow.vertices.end(), inner.vertices.begin(), inner.vertices.end());
  const Shape cell = Shape::mesh(hollow);
  EXPECT_NEAR(gap_of(two_bodies(Shape::sphere(1), cell, {1, 2, 3}), {0, 1}), 4, 1e-12);
  EXPECT_NEAR(gap_of(two_bodies(Shape::mesh(cube_soup(2)), cell, {1, 2, 3}), {0, 1}), 4, 1e-12);
}

TEST(Solids, EqualCubesMeetAtTheirFourCornersEvenInAnOverlap)
{
  for (const int cuts : {1, 7})
    for (const double gap : {0.01, 0.0, -0.01}) {
      const Shape cube = Shape::mesh(cube_soup(2, cuts));
      const Scene scene = two_bodies(cube, cube, {0, 0, 2 + gap});
      EXPECT_NEAR(gap_of(scene, {0, 1}), gap, 1e-12);
      Eigen::AlignedBox3d span;
      for (const Contact &each : PairQuery(scene, {0, 1}, Vector::Zero(12)).contacts(0.5)) {
        EXPECT_NEAR(each.normal.z(), 1, 1e-12);
        EXPECT_NEAR(each.gap, gap, 1e-12);
        span.extend(each.arm_a);
      }
      EXPECT_NEAR(span.sizes().head<2>().prod(), 4, 1e-12);
    }
}

TEST(Solids, APathThroughAnotherBodyIsRefused)
{
  const std::vector<Species> solids = bare_solids();
  for (const Species &first : solids)
    for (const Species &second : solids) {
      const Scene before = two_bodies(*first.shape, *second.shape, {-20, 0, 0});
      const auto violation = verify_step(before, before.after(40 * Vector::Unit(12, 0)), 0.01);
      EXPECT_TRUE(violation && violation->on_path);
    }
}

TEST(Solids, NoTurnMovesAnEllipsoidsSurfaceByMoreThanItsSwing)
{
  Random random(4);
  const Vec3 axes(1, 2, 5);
  for (int trial = 0; trial < 1000; ++trial) {
    const Vec3 turn = random.logarithmic(1e-3, 1) * random.direction();
    const Vec3 normal = random.direction();
    const Vec3 turned = Eigen::AngleAxisd(turn.norm(), turn.normalized()) * normal;
    EXPECT_LE(std::abs(axes.cwiseProduct(turned).norm() - axes.cwiseProduct(normal).norm()),
              Shape::ellipsoid(axes).swing(turn));
  }
  EXPECT_EQ(Shape::ellipsoid({1, 1, 5}).swing(Vec3::UnitZ()), 0);
}

} // namespace
} // namespace multiblob::testing
