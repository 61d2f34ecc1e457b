#include "multiblob/geometry/neighbors.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/geometry/distance.hpp"
#include "multiblob/geometry/gaps.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

Scene scattered(int bodies, double side, Random &random)
{
  Scene scene;
  const auto rod = std::make_shared<Shape>(Shape::rod(1, 0.2));
  for (int i = 0; i < bodies; ++i) {
    const Vec3 position = random.in_cube(side);
    scene.bodies.push_back(
        {i + 1, rod, {position, random.orientation()}, random.logarithmic(0.3, 3)});
  }
  return scene;
}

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

TEST(Neighbors, ACrowdIsRefusedBeforeItFillsTheMemory)
{
  Random random(2);
  const Scene scene = scattered(4000, 10, random);
  EXPECT_THROW(pairs_within(scene, std::vector<double>(scene.size(), 100)), Error);
}

TEST(Gaps, EachBodyFindsItsNearestHoweverFar)
{
  Random random(3);
  Scene scene = scattered(60, 8, random);
  scene.bodies[7].pose.position = Vec3(1e7, 0, 0);
  const GapSurvey survey = survey_gaps(scene);
  int overlaps = 0;
  for (int a = 0; a < scene.size(); ++a) {
    double nearest = infinity;
    for (int b = 0; b < scene.size(); ++b) {
      if (a == b) continue;
      const double gap = Placement(scene, {std::min(a, b), std::max(a, b)}).gap();
      nearest = std::min(nearest, gap);
      overlaps += a < b && gap < 0 ? 1 : 0;
    }
    EXPECT_EQ(survey.nearest[a], nearest);
  }
  EXPECT_GT(overlaps, 0);
  EXPECT_EQ(survey.overlaps, overlaps);
}

TEST(Gaps, ALoneBodyHasOnlyItsImages)
{
  Scene scene;
  scene.bodies.push_back({1, std::make_shared<Shape>(Shape::sphere(1)), {}});
  EXPECT_EQ(survey_gaps(scene).smallest, infinity);
  scene.space.cell = Vec3(9, 7, 3).asDiagonal();
  scene.space.periodic = {true, true, false};
  EXPECT_DOUBLE_EQ(survey_gaps(scene).smallest, 5);
}

} // namespace
} // namespace multiblob::testing
