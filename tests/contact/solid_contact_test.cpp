// Ellipsoids and meshes in contact.
#include "multiblob/contact/relax.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "support/hard_ellipsoids.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

#include <cstdlib>
#include <iostream>

namespace multiblob::testing {
namespace {

World dry_world(double dhat)
{
  World world;
  world.fluid_options.coupled = false;
  world.contact.dhat = dhat;
  return world;
}

TEST(SolidContact, CubesStackOnAWallAndRestWithoutRocking)
{
  // Faces that are all but aligned meet at many points that are all but redundant.
  const std::vector<std::pair<double, double>> twists_and_tolerances{
      {0, 1e-2},   {1e-3, 1e-2},    {0.5, 1e-2},     {0, 1e-4},       {1e-3, 1e-4},
      {0.5, 1e-4}, {1.02e-4, 1e-4}, {1.05e-4, 1e-4}, {1.08e-4, 1e-4}, {1.09e-4, 1e-4}};
  for (const auto &[twist, tolerance] : twists_and_tolerances) {
    SCOPED_TRACE(::testing::Message() << "twist " << twist << ", tolerance " << tolerance);
    World world = dry_world(0.01);
    // Loaded corners may end anywhere in this window, so a face may tilt by as much, and creep.
    world.contact.tolerance = tolerance;
    const double window = world.contact.dhat * world.contact.tolerance;
    world.scene.space.wall = 0;
    Vector weights = Vector::Zero(24);
    for (int i = 0; i < 4; ++i) {
      world.add(judged_meshes()[0], {0.3 * twist * i, 0, 1.2 + 2.2 * i},
                Quat(Eigen::AngleAxisd(twist * i, Vec3::UnitZ()) *
                     Eigen::AngleAxisd(0.03 * twist, Vec3::UnitX())));
      six(weights, i).z() = -18;
    }
    for (int n = 0; n < 60; ++n) world.step_as_host({weights}, 0.05);
    const Scene settled = world.scene;
    for (int n = 0; n < 100; ++n) {
      const Correction step = world.step_as_host({weights}, 0.05);
      // A cube moves with every gap beneath it.
      for (int i = 0; i < 4; ++i)
        EXPECT_LT(six(step.move, i).head<3>().norm() +
                      world.scene.bodies[i].bound() * six(step.move, i).tail<3>().norm(),
                  (i + 1) * window);
      EXPECT_FALSE(step.split);
    }
    for (int i = 0; i < 4; ++i) {
      const Pose &pose = world.scene.bodies[i].pose;
      EXPECT_NEAR(pose.position.z(), 1.01 + 2.01 * i, 1e-3);
      EXPECT_LT((pose.position - settled.bodies[i].pose.position).norm(), 10 * window);
      EXPECT_LT((pose.orientation * Vec3::UnitZ()).head<2>().norm(), 1e-4);
    }
  }
}

/// Whether the centre line of the second ring goes once through the first.
bool linked(const Scene &scene)
{
  const Pose &first = scene.bodies[0].pose;
  const Pose &second = scene.bodies[1].pose;
  const auto point = [&](int k) -> Vec3 {
    const Vec3 own(2 * std::cos(k * pi / 50), 2 * std::sin(k * pi / 50), 0);
    return first.orientation.conjugate() *
           (second.position + second.orientation * own - first.position);
  };
  int turns = 0;
  for (int k = 0; k < 100; ++k)
    if (point(k).head<2>().norm() < 2)
      turns += (point(k + 1).z() > 0 ? 1 : 0) - (point(k).z() > 0 ? 1 : 0);
  return std::abs(turns) == 1;
}

TEST(SolidContact, LinkedRingsStayLinkedUnderAnyForceThatIsNotRefused)
{
  const Species ring{std::make_shared<Shape>(Shape::mesh(ring_soup(2, 0.4, 20, 8))),
                     Species::ellipsoid({2.4, 2.4, 0.6}, 24).kind,
                     {}};
  Random random(1);
  for (const double pull : {0.03, 0.3, 3.0, 30.0, 1e7}) { // as the length of a trial step
    World world = dry_world(0.02);
    world.add(ring, Vec3::Zero());
    world.add(ring, {2, 0, 0}, Quat(Eigen::AngleAxisd(pi / 2, Vec3::UnitX())));
    const Vec3 along = Vec3::UnitX() + 0.3 * random.direction();
    Vector loads(12);
    loads << join(-along, Vec3::Zero()), join(along, Vec3::Zero());
    const double timestep = pull / world.velocities({loads}).head<3>().norm();
    try {
      for (int n = 0; n < std::max(2.0, 2 / pull); ++n) {
        world.step_as_host({loads}, timestep);
        ASSERT_TRUE(linked(world.scene)) << pull;
      }
      EXPECT_LT(survey_gaps(world.scene).smallest, pull < 1 ? 0.0201 : 0.2) << pull;
    } catch (const Error &refusal) {
      EXPECT_GT(pull, 100) << refusal.what();
    }
  }
}

TEST(SolidContact, OverlapsOfEveryShapeAreRelaxed)
{
  Random random(2);
  std::vector<Species> all = judged_meshes();
  all.insert(all.end(),
             {Species::ellipsoid({1, 1.5, 4}, 24), Species::sphere(1, 12), Species::rod(8, 1, 20)});
  for (int trial = 0; trial < 2; ++trial) {
    World world = dry_world(0.02);
    world.make_periodic(15);
    for (int i = 0; i < 16; ++i) {
      const Vec3 place = random.in_cube(15);
      world.add(all[i % all.size()], place, random.orientation());
    }
    ASSERT_GT(survey_gaps(world.scene).overlaps, 2);
    world.scene = world.scene.after(relax_overlaps(world.scene, world.contact));
    EXPECT_GE(world.judged_smallest_gap(), 0.02 - 1e-10);
  }
}

// Label: long
TEST(SolidContact, BrownianEllipsoidsHaveTheEquilibriumPressureOfMonteCarlo)
{
  const bool long_form = std::getenv("MULTIBLOB_LONG") != nullptr; // NOLINT(concurrency-mt-unsafe)
  constexpr int bodies = 40;
  const Vec3 axes(1, 1, 2);
  Random random(3);
  World world = dry_world(2e-3);
  world.contact.reflect = true;
  const double side = std::cbrt(bodies * 4 * pi / 3 * axes.prod() / 0.25);
  world.make_periodic(side);
  const Species species = Species::ellipsoid(axes.array() - world.contact.dhat / 2, 24);
  for (int i = 0; i < bodies; ++i) world.add(species, random.in_cube(side), random.orientation());
  world.scene = world.scene.after(relax_overlaps(world.scene, world.contact));

  const double timestep = std::pow(0.08, 2) / (2 * species.kind->mobility()(0, 0));
  const int steps = long_form ? 160000 : 3000;
  double virial = 0;
  for (int n = -500; n < steps; ++n) {
    const Correction step = world.step_as_host(
        {Vector::Zero(6 * bodies), Mat3::Zero(), Thermal{1, timestep, 7, n + 500}}, timestep);
    for (const Mat3 &each : contact_virials(world.before, step)) virial += n < 0 ? 0 : each.trace();
  }
  const double brownian = 1 + virial / (3 * bodies * steps);
  const double exact = monte_carlo_pressure(world.scene, axes, steps, random);
  std::cout << "Z is " << brownian << ", and by Monte Carlo " << exact << '\n';
  EXPECT_NEAR(brownian / exact, 1, long_form ? 0.03 : 0.1); // the short form scatters by 2.5%
}

} // namespace
} // namespace multiblob::testing
