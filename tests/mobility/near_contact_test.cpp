// The accuracy of inscribed grids with lubrication, against answers from outside.
#include "multiblob/core/error.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "support/near_contact.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

void expect_within(const Eigen::Array2d &ratios, double error)
{
  EXPECT_GT(ratios[0], 1 - error);
  EXPECT_LT(ratios[1], 1 + error);
}

// Label: long
TEST(NearContact, EveryMotionHasItsTrueDissipationInAnyOrientation)
{
  ASSERT_GE(count(near_cases()), 10);
  for (const std::string &name : near_cases()) {
    SCOPED_TRACE(name);
    const bool rods = name.find("sphere") == std::string::npos; // or other shapes
    const bool three = name.find("three") != std::string::npos;
    expect_within(near_ratios(name, {}, rods ? 1 : 6), rods ? 0.1 : three ? 0.04 : 0.02);
  }
}

// Label: long
TEST(NearContact, InscribedGridsAloneNeverOverstateIt)
{
  for (const std::string &name : near_cases())
    EXPECT_LT(near_ratios(name, {Grid::inscribed, false, 1, 1}, 1)[1], 1.002) << name;
}

TEST(NearContact, SqueezingMeetsBrennersSeries)
{
  Random random(1);
  for (const bool wall : {false, true})
    for (const double gap : {1e-4, 7e-4, 3e-3, 0.02, 0.11, 0.3, 0.55, 0.8, 1.5})
      EXPECT_NEAR(squeezing_drag({}, gap, wall, random) / brenner_drag(gap, wall), 1, 0.01) << gap;
}

TEST(NearContact, ADenseArrayHasZickAndHomsysDrag)
{
  Random random(1);
  for (const auto &[fraction, drag] : zick_homsy_drags)
    for (int trial = 0; trial < 2; ++trial)
      EXPECT_NEAR(array_drag({}, fraction, random) / drag, 1, 0.04) << fraction;
}

// Label: long
TEST(NearContact, TheCoarsestGridHasLaddsViscosity)
{
  Random random(1);
  for (const double fraction : {0.2, 0.3, 0.45}) {
    constexpr int samples = 4;
    double mean = 0;
    for (int sample = 0; sample < samples; ++sample) {
      World world = hard_spheres({Grid::inscribed, true, 12}, 4, 16, fraction, random);
      world.fluid_options.tolerance = 1e-2;
      mean += relative_viscosity(world) / samples;
    }
    EXPECT_NEAR(mean / ladd_viscosity(fraction), 1, 0.05) << fraction;
  }
}

// Label: long
TEST(NearContact, ARodThatIsNearlyASphereHasItsDrag)
{
  // The rod's lubrication term is an integral over its surface, and the sphere's comes from a
  // table.
  const Treatment treatment;
  const Species sphere = treatment.sphere(1);
  const Species rod = treatment.rod(2.002, 1);
  for (const double ratio : {1.0, 3.0, infinity})
    for (const double gap : {0.003, 0.1}) {
      const auto scene_of = [&](const Species &species) {
        World world = treatment.world();
        world.add(species, Vec3(0, 0, 1 + gap), Quat(Eigen::AngleAxisd(pi / 2, Vec3::UnitX())));
        if (std::isinf(ratio))
          world.scene.space.wall = 0;
        else
          world.add(sphere, Vec3(0, 0, -ratio), Quat::Identity(), ratio);
        return world;
      };
      World exact = scene_of(sphere);
      World integrated = scene_of(rod);
      SCOPED_TRACE(text("ratio ", ratio, ", gap ", gap));
      expect_within(dissipation_ratios(integrated, dense::solve_definite(
                                                       mobility_of(exact),
                                                       Matrix::Identity(6 * exact.scene.size(),
                                                                        6 * exact.scene.size()))),
                    0.1);
    }
}

// Label: long
TEST(NearContact, TheToleranceHoldsInADensePeriodicBox)
{
  Random random(2);
  for (const int blobs : {12, 42}) {
    World world = hard_spheres({Grid::inscribed, true, blobs}, 2, 2, 0.45, random);
    const Drive drive{world.random_forces(1, random)};
    const Vector tight = world.velocities(drive);
    for (const double tolerance : {1e-2, 1e-4, 1e-6}) {
      world.fluid.reset();
      world.fluid_options.tolerance = tolerance;
      EXPECT_LT((world.velocities(drive) - tight).norm(), 3 * tolerance * tight.norm());
    }
  }
}

} // namespace
} // namespace multiblob::testing
