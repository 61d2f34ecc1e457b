#include "multiblob/decomposition/halo.hpp"

#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "support/thread_ranks.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

#include <atomic>

namespace multiblob::testing {
namespace {

/// Spheres of many sizes, which may overlap, in a skewed cell that repeats along x and y.
Scene scattered_spheres(int bodies, double side, Random &random)
{
  Scene scene;
  scene.space.cell << side, side / 3, 0, 0, side, 0, 0, 0, side;
  scene.space.periodic = {true, true, false};
  const auto ball = std::make_shared<Shape>(Shape::sphere(1));
  for (int i = 0; i < bodies; ++i)
    scene.bodies.push_back({i + 1, ball, {random.in_cube(side)}, random.logarithmic(0.3, 2)});
  return scene;
}

double gap_to_nearest_image(const Scene &scene, int a, int b)
{
  double least = infinity;
  for (int x = -2; x <= 2; ++x)
    for (int y = -2; y <= 2; ++y)
      least = std::min(least, scene.separation({a, b, {x, y, 0}}).norm());
  return least - scene.bodies[a].bound() - scene.bodies[b].bound();
}

TEST(Halo, NoAbsentBodyIsWithinWhatIsLeftOfTheMargin)
{
  Random random(1);
  const Scene first = scattered_spheres(300, 60, random);
  Scene strained = first;
  strained.space.strain(0, 1) = 0.05;
  Vector move = 0.2 * random.normals(6 * Index{first.size()});
  for (int i = 0; i < first.size(); ++i)
    six(move, i).head<3>() += strained.space.strain * first.bodies[i].pose.position + Vec3(7, 0, 3);
  Scene later = strained.after(move);
  for (Body &body : later.bodies)
    if (body.pose.position.x() > 30) body.pose.position -= later.space.cell.col(0);

  on_ranks(4, [&](const Communicator &ranks) {
    Part part = part_of(first, ranks, 2);
    part.scene.space = later.space;
    for (int i = 0; i < part.scene.size(); ++i) part.scene.bodies[i] = later.bodies[part.bodies[i]];
    const double margin = part.scene.halo->margin_in(part.scene);
    EXPECT_GT(margin, 0.5); // the common motion and the wrapping cost nothing
    double nearest = infinity;
    for (int b = 0; b < later.size(); ++b)
      for (int a = 0; a < part.scene.owned() && part.scene.index_of(b + 1) < 0; ++a)
        nearest = std::min(nearest, gap_to_nearest_image(later, part.bodies[a], b));
    EXPECT_GE(nearest, 2 * margin);
    EXPECT_LT(nearest, 10);
  });
}

TEST(Halo, ASurveyAsksForGhostsUntilItHasEveryNearestGap)
{
  Random random(2);
  const Scene whole = scattered_spheres(200, 50, random);
  const GapSurvey alone = survey_gaps(whole);
  on_ranks(3, [&](const Communicator &ranks) {
    EXPECT_THROW(survey_gaps(part_of(whole, ranks, 0).scene), ThinHalo);
    const Part part = part_of(whole, ranks, 6);
    const GapSurvey survey = survey_gaps(part.scene);
    EXPECT_EQ(survey.overlaps, alone.overlaps);
    EXPECT_EQ(survey.closest_name, alone.closest_name);
    for (int i = 0; i < part.scene.size(); ++i)
      EXPECT_NEAR(survey.nearest[i], alone.nearest[part.bodies[i]], 1e-12);
  });
}

TEST(Halo, AStepBeyondTheMarginIsNeverVerified)
{
  const auto ball = std::make_shared<Shape>(Shape::sphere(1));
  const Scene whole{{{1, ball, {Vec3(0, 10, 0)}}, {2, ball, {Vec3(0, -10, 0)}}}, {}};
  on_ranks(2, [&](const Communicator &ranks) {
    const auto swap_places = [&](double margin) {
      const Scene before = part_of(whole, ranks, margin).scene;
      Scene after = before;
      for (Body &body : after.bodies) body.pose.position *= -1;
      return ranks.total(verify_step(before, after, 0.1) ? 1 : 0);
    };
    EXPECT_THROW(swap_places(5), ThinHalo);
    EXPECT_EQ(swap_places(25), 1); // one rank has the pair
  });
}

TEST(Ranks, AnErrorOnOneStopsAllWhateverTheyAreWaitingFor)
{
  std::atomic<int> told = 0;
  on_ranks(3, [&](const Communicator &ranks) {
    try {
      ranks.together([&] {
        if (ranks.rank() == 2) throw Error("the last has failed");
        gather(ranks, std::vector<int>(5));
      });
    } catch (const Error &failure) {
      told += std::string(failure.what()) == "the last has failed" ? 1 : 0;
    }
  });
  EXPECT_EQ(told, 3);
}

} // namespace
} // namespace multiblob::testing
