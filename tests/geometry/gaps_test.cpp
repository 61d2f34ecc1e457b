#include "multiblob/guarantee/gaps.hpp"

#include "geometry/scenes.hpp"
#include "multiblob/distance/distance.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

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
