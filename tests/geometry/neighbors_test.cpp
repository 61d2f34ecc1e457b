#include "multiblob/neighbors/cell_search.hpp"

#include "geometry/scenes.hpp"
#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Neighbors, MatchAllPairsInOpenPeriodicAndSkewedSpaces)
{
  Random random(1);
  for (int periodic = 0; periodic < 8; ++periodic) {
    Scene scene = scattered(40, 12, random);
    scene.space.cell << 7, 3, -2, 0, 5, 1, 0, 0, 9;
    scene.space.periodic = {periodic % 2 == 1, periodic / 2 % 2 == 1, periodic / 4 == 1};
    scene.bodies[3].solid = false;
    std::vector<double> reach(scene.size());
    for (double &r : reach) r = random.logarithmic(0.1, 4);

    std::vector<Pair> expected;
    for (int a = 0; a < scene.size(); ++a)
      for (int b = a; b < scene.size(); ++b)
        for (int k = 0; k < 11 * 11 * 11; ++k) {
          const Pair pair{a, b, {k / 121 - 5, k / 11 % 11 - 5, k % 11 - 5}};
          bool exists = a != 3 && b != 3 && Pair{a, a} < pair;
          for (int d = 0; d < 3; ++d)
            exists = exists && (scene.space.periodic[d] || pair.image[d] == 0);
          if (exists && scene.separation(pair).norm() <= reach[a] + reach[b])
            expected.push_back(pair);
        }
    EXPECT_GT(expected.size(), 20U);
    EXPECT_TRUE(pairs_within(scene, reach) == expected) << periodic;
  }
}

TEST(Neighbors, LongBodiesArePairedByTheirOwnExtent)
{
  Random random(3);
  const std::array<Species, 4> species{
      Species{std::make_shared<Shape>(Shape::rod(20, 0.1)), nullptr, judge::rod(20, 0.1)},
      Species{std::make_shared<Shape>(Shape::boomerang(12, 0.2)), nullptr,
              judge::boomerang(12, 0.2)},
      bare_shapes(1)[0], bare_shapes(1)[4]};
  for (const bool periodic : {false, true}) {
    World world;
    if (periodic) world.make_periodic(16);
    for (int i = 0; i < 60; ++i) {
      const Vec3 position = random.in_cube(16);
      const Quat orientation = i % 5 == 0 ? Quat::Identity() : random.orientation();
      world.add(species[i % 8 < 5 ? 0 : i % 8 - 4], position, orientation, random.uniform(0.5, 1));
    }
    std::vector<double> ranges;
    std::vector<double> reach;
    for (const Body &body : world.scene.bodies) {
      ranges.push_back(random.logarithmic(0.01, 1));
      reach.push_back(body.bound() + ranges.back());
    }
    const std::vector<Pair> found = pairs_near(world.scene, ranges);
    const std::vector<Pair> by_spheres = pairs_within(world.scene, reach);
    int neighbors = 0;
    for (const Pair &pair : by_spheres)
      if (world.judged_gap(pair) <= ranges[pair.a] + ranges[pair.b]) {
        ++neighbors;
        EXPECT_TRUE(std::binary_search(found.begin(), found.end(), pair))
            << pair.a << " " << pair.b;
      }
    EXPECT_GT(neighbors, 30);
    EXPECT_LT(count(found), 2 * neighbors);
    EXPECT_GT(count(by_spheres), 8 * neighbors);
  }
}

TEST(Neighbors, TheEnvelopeOfAnEllipsoidHoldsItsSurface)
{
  Random random(4);
  const auto probe = std::make_shared<Shape>(Shape::sphere(1e-3));
  for (const Vec3 &axes : {Vec3(30, 1, 1), Vec3(1, 12, 3), Vec3(0.5, 1, 50), Vec3(9, 9, 1)}) {
    Scene scene;
    const Quat orientation = random.orientation();
    scene.bodies.push_back(
        {1, std::make_shared<Shape>(Shape::ellipsoid(axes)), {Vec3::Zero(), orientation}});
    for (int k = 0; k < 300; ++k)
      scene.bodies.push_back({k + 2, probe, {orientation * axes.cwiseProduct(random.direction())}});
    const std::vector<Pair> found = pairs_near(scene, std::vector<double>(scene.size(), 0));
    EXPECT_EQ(
        std::count_if(found.begin(), found.end(), [](const Pair &pair) { return pair.a == 0; }),
        300);
  }
}

TEST(Neighbors, ACrowdIsRefusedBeforeItFillsTheMemory)
{
  Random random(2);
  const Scene scene = scattered(4000, 10, random);
  EXPECT_THROW(pairs_within(scene, std::vector<double>(scene.size(), 100)), Error);
}

} // namespace
} // namespace multiblob::testing
