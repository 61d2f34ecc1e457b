// What the lubrication terms must do, whatever their accuracy.
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "support/near_contact.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

const Treatment coarsest{Grid::inscribed, true, 1, 1};

World two_spheres(double gap, double radius = 1)
{
  World world = coarsest.world();
  const Species sphere = coarsest.sphere(radius);
  world.add(sphere, Vec3::Zero());
  world.add(sphere, radius * (2 + gap) * Vec3(0.6, 0, 0.8));
  return world;
}

/// How fast they come together under unit forces.
double closing_speed(World &&world)
{
  Drive drive{Vector(12)};
  drive.loads << 0.6, 0, 0.8, 0, 0, 0, -0.6, 0, -0.8, 0, 0, 0;
  return world.velocities(drive).dot(drive.loads);
}

TEST(Lubrication, ItFadesSmoothlyAndLeavesWideGapsAlone)
{
  const auto added = [](double gap) {
    World bare = two_spheres(gap);
    bare.fluid_options.lubrication = false;
    return closing_speed(std::move(bare)) / closing_speed(two_spheres(gap)) - 1;
  };
  const double end = std::sqrt(2.0);
  EXPECT_EQ(added(end + 1e-3), 0);
  EXPECT_GT(added(end - 0.02), 0);
  EXPECT_NEAR(added(end - 0.04) / added(end - 0.02), 4, 0.4);
}

TEST(Lubrication, ItIsTheSameInMetres)
{
  EXPECT_NEAR(3e-7 * closing_speed(two_spheres(0.01, 3e-7)) / closing_speed(two_spheres(0.01)), 1,
              1e-6);
}

TEST(Lubrication, BodiesThatOverlapHaveABoundedDragAndADefiniteMobility)
{
  const double least = closing_speed(two_spheres(0));
  EXPECT_GT(least, 1e-8);
  for (const double depth : {1e-3, 0.05, 0.2, 0.35, 0.6, 1.5}) {
    World pair = two_spheres(-depth);
    EXPECT_GT(closing_speed(two_spheres(-depth)), least);
    if (depth < 0.4) pair.scene.space.wall = depth - 1;
    EXPECT_GT(dense::eigenpairs(mobility_of(pair)).values[0], 0);
  }
}

TEST(Lubrication, APairThatTurnsWithTheFluidFeelsNothing)
{
  World world = two_spheres(1e-3);
  const Vec3 spin(0.3, -1, 0.5);
  const Vector velocities = world.velocities({Vector::Zero(12), cross_matrix(spin)});
  for (int i = 0; i < 2; ++i)
    EXPECT_LT(
        (six(velocities, i) - join(spin.cross(world.scene.bodies[i].pose.position), spin)).norm(),
        1e-7);
}

TEST(Lubrication, TheProductsDoNotGrowInNumberAsGapsClose)
{
  const auto products = [](double gap) {
    Random random(3);
    World world = coarsest.world();
    world.fluid_options.tolerance = 1e-5;
    const Species sphere = coarsest.sphere(1);
    for (int k = 0; k < 18; ++k)
      world.add(sphere, (2 + gap) * Eigen::Vector3i(k % 3, k / 3 % 3, k / 9).cast<double>(),
                random.orientation());
    world.velocities({world.random_forces(1, random)});
    return world.fluid->products();
  };
  EXPECT_LE(products(1e-5), products(0.05) + 3);
}

TEST(NearContact, ASupercellHasItsCellsCorrectionsWithEveryImage)
{
  const auto array_of = [](int cells) {
    World world = coarsest.world();
    world.fluid_options.tolerance = 1e-6;
    world.make_periodic(2.02);
    world.scene.space.cell(0, 0) *= cells;
    for (int k = 0; k < cells; ++k) world.add(coarsest.sphere(1), Vec3(2.02 * k, 0, 0));
    return world;
  };
  World one = array_of(1);
  World three = array_of(3);
  const double viscosity = relative_viscosity(one);
  EXPECT_NEAR(relative_viscosity(three) / viscosity, 1, 1e-4);
  one = array_of(1);
  one.fluid_options.lubrication = false;
  EXPECT_GT(viscosity, 1.1 * relative_viscosity(one));
}

// Label: long
TEST(NearContact, ACorrectionDoesNotDependOnWhichBodyIsFirstOrJumpAsTheyMove)
{
  const std::vector<Species> shapes{coarsest.sphere(1), coarsest.rod(7, 0.8),
                                    Species::boomerang(8, 1, 1, Grid::inscribed)};
  Random random(5);
  for (int trial = 0; trial < 36; ++trial) {
    World world;
    world.add(shapes[1 + trial % 2], Vec3::Zero(), random.orientation());
    const Vec3 away = random.direction();
    world.add(shapes[trial / 2 % 3], 20 * away, random.orientation(), random.logarithmic(0.5, 2));
    const double gap = random.logarithmic(0.01, 0.3);
    Vec3 &place = world.scene.bodies[1].pose.position;
    for (int k = 0; k < 60; ++k) place -= (world.judged_gap({0, 1}) - gap) * away;

    const Vector motion = random.normals(12);
    const auto dissipation = [&](const Scene &scene, const Vector &velocities, double time) {
      const LubricatedPair pair{scene, {0, 1}, {world.kinds[0].get(), world.kinds[1].get()}};
      const LubricationTerm term =
          pair.moved_term(pair.term(velocities).value(), velocities, time).value();
      return (term.root * term.relative(velocities)).squaredNorm();
    };
    const double power = dissipation(world.scene, motion, 0);
    EXPECT_NEAR(dissipation(world.scene, motion, 1e-4 * gap) / power, 1, 5e-3) << trial;
    std::swap(world.scene.bodies[0], world.scene.bodies[1]);
    std::swap(world.kinds[0], world.kinds[1]);
    Vector swapped(12);
    swapped << motion.tail<6>(), motion.head<6>();
    EXPECT_NEAR(dissipation(world.scene, swapped, 0) / power, 1, 1e-5) << trial;
  }
}

} // namespace
} // namespace multiblob::testing
