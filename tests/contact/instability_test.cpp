// The warning of an unstable step. For a sphere of mobility m on a spring k, theory gives the
// limits: m k dt < 2 for Euler's scheme, and m k dt < 1 for that of Adams and Bashforth.
#include "multiblob/integrator/integrator.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// Unit spheres of unit mobility, with no hydrodynamics, under a force `law(position, step)`.
struct DryRun {
  using Law = std::function<Vec3(const Vec3 &, int)>;

  DryRun(const std::vector<Vec3> &positions, Law force) : law(std::move(force))
  {
    const Species sphere = Species::sphere(1, 12);
    for (const Vec3 &position : positions) world.add(sphere, position);
    options.fluid.coupled = false;
    options.fluid.viscosity = 1 / (6 * M_PI);
  }

  std::optional<Instability> first_warning(double timestep, int steps)
  {
    Scene scene = world.scene;
    Integrator integrator(options);
    for (int n = 0; n < steps; ++n) {
      Drive drive{Vector::Zero(6 * Index{scene.size()})};
      for (int i = 0; i < scene.size(); ++i)
        six(drive.loads, i).head<3>() = law(scene.bodies[i].pose.position, n);
      if (options.scheme == Scheme::brownian) drive.thermal = {thermal_energy, timestep, 11, n};
      if (auto found = integrator.step(scene, world.kinds, drive, timestep).instability)
        return found;
    }
    return std::nullopt;
  }

  World world;
  Law law;
  IntegratorOptions options;
  double thermal_energy = 0;
};

Vec3 unit_spring(const Vec3 &x, int /*step*/)
{
  return -x;
}

/// A unit weight, above a wall with the potential of Weeks, Chandler and Andersen.
Vec3 repulsive_wall(const Vec3 &x, int /*step*/)
{
  const double inverse = std::pow(x.z(), -6);
  return {0, 0, -1 + (inverse > 0.5 ? 24 * inverse * (2 * inverse - 1) / x.z() : 0)};
}

TEST(Instability, ASpringIsReportedOnlyBeyondTheLimitOfEachScheme)
{
  for (const auto &[scheme, limit] :
       {std::pair{Scheme::euler, 2.0}, {Scheme::adams_bashforth, 1.0}}) {
    DryRun run({Vec3(0.3, 0.1, 0)}, unit_spring);
    run.options.scheme = scheme;
    for (const double fraction : {0.05, 0.5, 0.8, 0.95})
      EXPECT_FALSE(run.first_warning(fraction * limit, 500)) << fraction;
    for (const double fraction : {1.01, 1.1, 1.5, 3.0, 20.0}) {
      const auto found = run.first_warning(fraction * limit, 100);
      ASSERT_TRUE(found) << fraction;
      EXPECT_EQ(found->id, 1);
      EXPECT_LT(found->stable_timestep, limit) << fraction;
      EXPECT_GT(found->stable_timestep, limit / 10) << fraction;
    }
  }
}

TEST(Instability, ALimitCycleOfASaturatingForceIsReported)
{
  DryRun run({Vec3(0.3, 0, 0)}, [](const Vec3 &x, int) { return Vec3(-x.array().tanh()); });
  for (const double timestep : {2.2, 3.0, 6.0}) {
    const auto found = run.first_warning(timestep, 200);
    ASSERT_TRUE(found) << timestep;
    EXPECT_FALSE(run.first_warning(found->stable_timestep, 500)) << timestep;
  }
}

TEST(Instability, AReboundFromASteepWallIsReported)
{
  DryRun run({Vec3(0, 0, 3.02)}, repulsive_wall);
  const auto found = run.first_warning(0.15, 100);
  ASSERT_TRUE(found);
  EXPECT_FALSE(run.first_warning(found->stable_timestep, 2000));
}

TEST(Instability, ABodyThatKeepsBouncingIsReported)
{
  DryRun run({Vec3(0, 0, 1.5)}, repulsive_wall);
  EXPECT_TRUE(run.first_warning(0.08, 300));
  EXPECT_FALSE(run.first_warning(0.02, 300)); // The stiffness at rest is 75.
}

TEST(Instability, NoiseIsNotReportedAndDoesNotHideGrowth)
{
  DryRun run(std::vector<Vec3>(20, Vec3::Zero()), unit_spring);
  run.options.scheme = Scheme::brownian;
  for (const double energy : {1e-6, 1.0}) {
    run.thermal_energy = energy;
    for (const double timestep : {0.01, 0.5, 1.0, 1.5})
      EXPECT_FALSE(run.first_warning(timestep, 1000)) << timestep;
    EXPECT_TRUE(run.first_warning(2.2, 100));
  }
}

TEST(Instability, OscillatingAndRandomDrivesAreNotReported)
{
  for (const double period : {3.0, 3.3, 4.0, 7.3, 40.0}) {
    const auto wave = [=](int step) { return std::sin(2 * M_PI * step / period + 0.4); };
    const auto growing = [=](const Vec3 &, int step) {
      return Vec3(std::exp(step / 50.0) * wave(step), 0, 0);
    };
    const auto square = [=](const Vec3 &, int step) { return Vec3(wave(step) > 0 ? 1 : -1, 0, 0); };
    EXPECT_FALSE(DryRun({Vec3::Zero()}, growing).first_warning(0.5, 400)) << period;
    EXPECT_FALSE(DryRun({Vec3::Zero()}, square).first_warning(0.5, 400)) << period;
  }
  Random random(1);
  DryRun run(std::vector<Vec3>(20, Vec3::Zero()),
             [&](const Vec3 &, int) { return Vec3(random.normals(3)); });
  for (const double timestep : {0.05, 3.0}) EXPECT_FALSE(run.first_warning(timestep, 2000));
  run.law = [&](const Vec3 &, int) { return Vec3(random.normals(1)[0], 0, 0); };
  for (const double timestep : {0.05, 3.0}) EXPECT_FALSE(run.first_warning(timestep, 2000));
}

TEST(Instability, ContactIsNotReported)
{
  Random random(2);
  std::vector<Vec3> positions;
  positions.reserve(27);
  for (int k = 0; k < 27; ++k)
    positions.emplace_back(3 * Eigen::Vector3i(k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1).cast<double>() +
                           random.in_cube(0.5));
  for (const Scheme scheme : {Scheme::euler, Scheme::adams_bashforth}) {
    DryRun run(positions, unit_spring);
    run.options.scheme = scheme;
    run.options.contact.emplace().dhat = 0.02;
    for (const double timestep : {0.02, 0.4})
      EXPECT_FALSE(run.first_warning(timestep, 150)) << timestep;
  }
}

} // namespace
} // namespace multiblob::testing
