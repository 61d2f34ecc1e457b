// Brownian bodies must sample the Gibbs-Boltzmann distribution, and must fail to without the drift.
// MULTIBLOB_LONG=1 runs ten times as long, with half the time step.
#include "multiblob/distance/distance.hpp"
#include "multiblob/fluid/fluid_system.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

#include <cstdlib>

namespace multiblob::testing {
namespace {

constexpr double thermal_energy = 1.4;

/// The means of two observables, with standard errors from twenty blocks.
struct Means {
  Eigen::Array2d value;
  Eigen::Array2d error;

  /// By how many standard errors the first misses, or the second, beyond the time step's bias.
  double miss(const Eigen::Array2d &exact, const Eigen::Array2d &bias) const
  {
    std::cout << "  measured " << value.transpose() << " +- " << error.transpose() << ", exact "
              << exact.transpose() << '\n';
    return (((value - exact).abs() - bias) / error).maxCoeff();
  }
};

/// The means of what `take_step(thermal)` returns.
template <class TakeStep>
Means average(World &world, double timestep, int steps, bool drift, const TakeStep &take_step)
{
  if (std::getenv("MULTIBLOB_LONG") != nullptr) { // NOLINT(concurrency-mt-unsafe)
    steps *= 20;
    timestep /= 2;
  }
  world.fluid_options.viscosity = 0.8;
  world.fluid_options.tolerance = 1e-2;
  Eigen::Array<double, 2, 20> blocks = Eigen::Array<double, 2, 20>::Zero();
  for (int step = -steps / 20; step < steps; ++step) {
    const Eigen::Array2d values = take_step(Thermal{thermal_energy, timestep, 77, step, drift});
    if (step >= 0) blocks.col(Index{20} * step / steps) += values * 20 / steps;
  }
  const Eigen::Array2d mean = blocks.rowwise().mean();
  return {mean, ((blocks.colwise() - mean).square().rowwise().sum() / (19 * 20)).sqrt()};
}

template <class Loads, class Observe>
Means sample(World world, double timestep, int steps, bool drift, const Loads &loads,
             const Observe &observe)
{
  return average(world, timestep, steps, drift, [&](const Thermal &thermal) {
    const Drive drive{loads(world.scene), Mat3::Zero(), thermal};
    if (world.contact.dhat > 0)
      world.step(drive, thermal.timestep);
    else
      world.scene = world.scene.after(thermal.timestep * world.velocities(drive));
    return observe(world.scene);
  });
}

/// In any potential, the mean of the stresslets is zero. This checks their zz component, and that
/// it is not zero without the term that the output adds for the drift.
///
/// Terms that are linear in the step's noise have no mean, and are used to narrow the error bars.
/// One is the white noise of the stresslet. The other is the stresslet of the random force along a
/// stiff `mode`, which the potential's force cancels over time.
template <class Loads>
void expect_no_mean_stresslet(World world, double timestep, int steps, const Loads &loads,
                              const std::optional<Vector> &mode = std::nullopt)
{
  MobilityCache cache;
  FluidWarmStart warm;
  const Means means = average(world, timestep, steps, true, [&](Thermal thermal) {
    const Scene scene = world.scene;
    const FluidOptions &options = world.fluid_options;
    const auto fluid = make_fluid_system(scene, world.kinds, options, scene.ranks(), cache, warm);
    const auto solve = [&](const Vector &given) {
      return fluid->solve(relative_drive(scene, options, {given, Mat3::Zero(), thermal}), warm);
    };
    const auto stresslet = [&](const Solution &solution) {
      double sum = 0;
      for (const Mat3 &each : fluid->stresslets(solution)) sum += each(2, 2) / thermal_energy;
      return sum;
    };
    Solution solution = solve(loads(scene));
    world.scene = scene.after(thermal.timestep * solution.rigid.velocities);
    const double whole = stresslet(solution);
    solution.drift.reset();
    thermal.drift = false;
    if (solution.drive.thermal) solution.drive.thermal->drift = false;
    const Solution kick = solve(0 * solution.drive.loads);
    double noise = stresslet(kick);
    thermal.energy = 0;
    if (mode) {
      const Solution unit = solve(*mode);
      noise -=
          stresslet(unit) * mode->dot(kick.rigid.velocities) / mode->dot(unit.rigid.velocities);
    }
    return Eigen::Array2d(whole - noise, stresslet(solution) - noise);
  });
  std::cout << "  with and without the term: " << means.value.transpose() << " +- "
            << means.error.transpose() << " kT\n";
  EXPECT_LT(std::abs(means.value[0]), 3 * means.error[0]);
  EXPECT_GT(std::abs(means.value[1]), 6 * means.error[1]);
}

/// The torque of the energy -strength kT (e . z)^2 / 2, for the body's own z axis e.
Vec3 aligning_torque(const Body &body, double strength)
{
  const Vec3 axis = body.pose.orientation * Vec3::UnitZ();
  return strength * thermal_energy * axis.z() * axis.cross(Vec3::UnitZ());
}

// Label: long
TEST(Equilibrium, LubricatedSpheresInSeparateTrapsHaveNoMeanStresslet)
{
  const double variance = 0.03 * 0.03;
  const double apart = 2.2;
  for (const bool far_field : {true, false}) {
    World world;
    world.fluid_options.lubrication = true;
    world.fluid_options.coupled = far_field;
    const Species sphere = Species::sphere(1, 12, Grid::inscribed);
    for (const double z : {0.0, apart}) world.add(sphere, Vec3(0, 0, z));
    const auto traps = [&](const Scene &scene) {
      Vector loads = Vector::Zero(12);
      for (int i = 0; i < 2; ++i)
        six(loads, i).head<3>() =
            -thermal_energy / variance * (scene.bodies[i].pose.position - Vec3(0, 0, i * apart));
      return loads;
    };
    expect_no_mean_stresslet(std::move(world), 0.001, 20000, traps,
                             Vector::Unit(12, 2) - Vector::Unit(12, 8));
  }
}

// Label: long
TEST(Equilibrium, ASpheroidInAnAligningFieldHasNoMeanStresslet)
{
  for (const std::string hydro : {"full", "near", "none"}) {
    World world;
    world.fluid_options.coupled = hydro == "full";
    world.fluid_options.lubrication = hydro == "near";
    world.add(Species::ellipsoid({0.3, 0.3, 0.9}, 20), Vec3::Zero());
    expect_no_mean_stresslet(std::move(world), 0.01, 20000, [](const Scene &scene) {
      return Vector(join(Vec3::Zero(), aligning_torque(scene.bodies[0], 6)));
    });
  }
}

// Label: long
TEST(Equilibrium, ATrappedAndAlignedBoomerangHasNoMeanStresslet)
{
  // It is trapped by the tip of one leg, so that forces on it cause a stresslet too.
  BlobGrid grid = Species::boomerang(4, 0.5, 22).kind->grid();
  grid.centres.colwise() -= Vec3(1.9, -0.6, 0);
  for (const bool coupled : {true, false}) {
    World world;
    world.fluid_options.coupled = coupled;
    world.add(Species::cluster(grid), Vec3::Zero());
    expect_no_mean_stresslet(std::move(world), 0.08, 80000, [](const Scene &scene) {
      const Body &body = scene.bodies[0];
      const Vec3 stiffness = thermal_energy * Vec3(0.3, 0.3, 1.5);
      return Vector(join(-stiffness.cwiseProduct(body.pose.position), aligning_torque(body, 6)));
    });
  }
}

// Label: long
TEST(Equilibrium, TwoCloseSpheresOnASpring)
{
  // The drift between spheres is weak until their blobs meet, so the spring lets them.
  const double rest = 1.45;
  const double variance = 0.25 * 0.25;
  const auto run = [&](bool drift) {
    World world;
    world.add(Species::sphere(1.1, 42), Vec3::Zero());
    world.add(Species::sphere(0.3, 12), Vec3(rest, 0, 0));
    const auto spring = [&](const Scene &scene) {
      const Vec3 apart = scene.separation({0, 1});
      const Vec3 force = -thermal_energy / variance * (apart.norm() - rest) * apart.normalized();
      return Vector((Vector(12) << force, Vec3::Zero(), -force, Vec3::Zero()).finished());
    };
    return sample(std::move(world), 0.025, 40000, drift, spring, [&](const Scene &scene) {
      const double stretch = scene.separation({0, 1}).norm() - rest;
      return Eigen::Array2d(stretch, stretch * stretch);
    });
  };
  // The density of the distance r is r^2 exp(-(r - rest)^2 / (2 variance)).
  const double norm = rest * rest + variance;
  const Eigen::Array2d exact(2 * rest * variance / norm,
                             variance * (rest * rest + 3 * variance) / norm);
  const Eigen::Array2d bias(0, 0.1 * variance);
  EXPECT_LT(run(true).miss(exact, bias), 3.5);
  EXPECT_GT(run(false).miss(exact, bias), 3.5);
}

// Label: long
TEST(Equilibrium, ALubricatedGapOnASpring)
{
  // Its mobility is nearly in proportion to it.
  enum class Other { free, held, wall };
  const double rest = 0.3;
  const double variance = 0.09 * 0.09;
  const Species sphere = Species::sphere(1, 12, Grid::inscribed);
  for (const auto &each : {std::pair{Other::free, true},
                           {Other::held, true},
                           {Other::wall, true},
                           {Other::wall, false}}) {
    const Other other = each.first;
    const bool far_field = each.second;
    const bool wall = other == Other::wall;
    const auto apart = [&](const Scene &scene) -> Vec3 {
      return wall ? (scene.bodies[0].pose.position.z() + 1) * Vec3::UnitZ()
                  : scene.separation({0, 1});
    };
    const auto run = [&](bool drift) {
      World world;
      world.fluid_options.lubrication = true;
      world.fluid_options.coupled = far_field;
      world.add(sphere, Vec3(0, 0, 1 + rest));
      if (wall)
        world.scene.space.wall = 0;
      else
        world.add(sphere, Vec3(0, 0, -1));
      if (other == Other::held) world.scene.bodies[1].held.set();
      const auto spring = [&](const Scene &scene) {
        const Vec3 line = apart(scene);
        Vector loads = Vector::Zero(wall ? 6 : 12);
        loads.head<3>() = -thermal_energy / variance * (line.norm() - 2 - rest) * line.normalized();
        if (!wall) loads.segment<3>(6) = -loads.head<3>();
        return loads;
      };
      const int steps = wall ? 15000 : other == Other::held ? 30000 : 60000;
      // About a tenth of the time in which the gap relaxes.
      const double timestep = wall ? 0.05 : other == Other::held ? 0.03 : 0.02;
      return sample(std::move(world), timestep, steps, drift, spring, [&](const Scene &scene) {
        const double stretch = apart(scene).norm() - 2 - rest;
        return Eigen::Array2d(stretch, stretch * stretch);
      });
    };
    const double r = 2 + rest;
    const Eigen::Array2d exact =
        wall ? Eigen::Array2d(0, variance)
             : Eigen::Array2d(2 * r, r * r + 3 * variance) * variance / (r * r + variance);
    const Eigen::Array2d bias(0, 0.1 * variance);
    EXPECT_LT(run(true).miss(exact, bias), 3.5);
    EXPECT_GT(run(false).miss(exact, bias), 3.5);
  }
}

// Label: long
TEST(Equilibrium, ABoomerangInATrap)
{
  // It is trapped by the tip of one leg, far from its centre of mobility.
  BlobGrid grid = Species::boomerang(4, 0.5, 22).kind->grid();
  const Vec3 tip(1.9, -0.6, 0);
  grid.centres.colwise() -= tip;
  const double variance = 0.6;
  for (const bool coupled : {true, false}) {
    const auto run = [&](bool drift) {
      World world;
      world.fluid_options.coupled = coupled;
      world.add(Species::cluster(grid), Vec3::Zero());
      const auto trap = [&](const Scene &scene) {
        return Vector(
            join(-thermal_energy / variance * scene.bodies[0].pose.position, Vec3::Zero()));
      };
      return sample(std::move(world), 0.15, 20000, drift, trap, [&](const Scene &scene) {
        const Pose &pose = scene.bodies[0].pose;
        return Eigen::Array2d(pose.position.dot(pose.orientation * tip.normalized()),
                              pose.position.squaredNorm());
      });
    };
    const Eigen::Array2d exact(0, 3 * variance);
    const Eigen::Array2d bias(0.02, 0.12 * variance);
    EXPECT_LT(run(true).miss(exact, bias), 3.5);
    EXPECT_GT(run(false).miss(exact, bias), 3.5);
  }
}

// Label: long
TEST(Equilibrium, RodsAboveAWallUnderGravity)
{
  const double height = 0.5; // kT over the weight
  const double half = 0.9;   // of the centre line
  const int rods = 8;
  World world;
  world.scene.space.wall = 0;
  world.contact.dhat = 0.05;
  const Species rod = Species::rod(2 * half + 0.8, 0.4, 14);
  for (int i = 0; i < rods; ++i) world.add(rod, Vec3(200 * i, 0, 1.5));
  const auto weight = [&](const Scene &) {
    return Vector((-thermal_energy / height * Vec6::Unit(2)).replicate(rods, 1));
  };
  const Means means = sample(std::move(world), 0.01, 20000, true, weight, [&](const Scene &scene) {
    Eigen::Array2d sum = Eigen::Array2d::Zero();
    for (int i = 0; i < rods; ++i)
      sum += Eigen::Array2d(Placement(scene, {i, Pair::wall}).gap() - 0.05,
                            std::abs((scene.bodies[i].pose.orientation * Vec3::UnitZ()).z()));
    return Eigen::Array2d(sum / rods);
  });
  // The clearance is exponential, and the cosine c of the tilt has the density exp(-half c /
  // height).
  const double x = half / height;
  EXPECT_LT(means.miss({height, 1 / x - 1 / std::expm1(x)}, {0.05 * height, 0.015}), 3.5);
  EXPECT_LT(means.error[0], 0.12 * height);
}

} // namespace
} // namespace multiblob::testing
