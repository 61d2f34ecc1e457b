#include "multiblob/contact/corrector.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

const Quat along_x(Eigen::AngleAxisd(pi / 2, Vec3::UnitY()));
const Quat along_y(Eigen::AngleAxisd(pi / 2, Vec3::UnitX()));

/// The guarantee, by the judge; and complementarity, where the step promises it.
void expect_sound(const World &world, const Correction &step)
{
  const double dhat = world.contact.dhat;
  EXPECT_GE(world.judged_smallest_gap(), dhat - 1e-11);
  if (step.smallest_gap < 2 * dhat) { // the judge looks no farther
    EXPECT_NEAR(step.smallest_gap, world.judged_smallest_gap(), 1e-10);
  }
  EXPECT_TRUE(world.path_was_clear());
  for (const Correction::Flagged &flagged : step.flagged) {
    EXPECT_NEAR(flagged.final_gap, world.judged_gap(flagged.pair), 1e-10);
    if (flagged.lambda > 0 && !flagged.on_path &&
        world.contact.solver == ContactOptions::Solver::native) {
      EXPECT_LE(flagged.final_gap, dhat * (1 + world.contact.tolerance));
    }
  }
}

/// Equal and opposite forces on two bodies, or the same with torques.
Drive squeeze(const Vec3 &force, const Vec3 &torque = Vec3::Zero())
{
  Vector loads(12);
  loads << force, torque, -force, Vec3::Zero();
  return {loads};
}

World pair_of(const Species &a, const Quat &turn_a, const Species &b, const Vec3 &place,
              const Quat &turn_b, bool coupled)
{
  World world;
  world.contact.dhat = 0.01;
  world.fluid_options.coupled = coupled;
  world.add(a, Vec3::Zero(), turn_a);
  world.add(b, place, turn_b);
  return world;
}

TEST(Corrector, ThePapersOneStepTestsHold)
{
  Random random(1);
  std::vector<World> worlds;
  worlds.push_back(random_spheres(500, 0.24, 12, random));
  for (const Species &species : {Species::boomerang(4, 0.5, 20), Species::rod(4, 0.5, 20)}) {
    World &world = worlds.emplace_back();
    for (int i = 0; i < 40; ++i) world.add_at_random(species, 7, 0.01, random);
  }
  for (World &world : worlds) {
    world.contact.dhat = survey_gaps(world.scene).smallest;
    const Vector loads = world.random_forces(200, random);
    const Vector trial = 0.01 * world.velocities({loads});
    const Correction step = world.step_with(trial / 0.01, 0.01);
    ASSERT_TRUE(step.corrected);
    EXPECT_GT(step.trial_energy, 0);
    EXPECT_FALSE(step.split);
    expect_sound(world, step);

    Vec6 total = Vec6::Zero();
    double size = 0;
    for (int i = 0; i < world.scene.size(); ++i) {
      const Vec6 load = six(step.forces, i);
      total +=
          load + join(Vec3::Zero(), world.before.bodies[i].pose.position.cross(load.head<3>()));
      size += load.head<3>().norm();
    }
    EXPECT_LT(total.head<3>().norm(), 1e-13 * size);
    // Forces on the normals of the step's start have no moment there. A tilt of 1e-9 would show.
    EXPECT_FALSE(step.newton);
    EXPECT_LT(total.tail<3>().norm(), 1e-12 * size);

    world.scene = world.before;
    const Vector moved = 0.01 * world.velocities({loads + step.forces});
    EXPECT_LT(world.scene.norm(moved - step.move), 1e-3 * world.scene.norm(moved));
  }
}

TEST(Corrector, TwoDrySpheresTakeExactlyTheForceThatStopsThem)
{
  const Species sphere = Species::sphere(1, 12);
  World world = pair_of(sphere, along_x, sphere, Vec3(2.1, 0, 0), along_y, false);
  world.contact.tolerance = 1e-8;
  const Correction step = world.step(squeeze(Vec3(30, 0, 0)), 0.2);
  ASSERT_EQ(step.flagged.size(), 1U);
  EXPECT_NEAR(step.flagged[0].lambda, 30 - 6 * pi * 0.045 / 0.2, 1e-5);
  EXPECT_NEAR(step.dtry, 0.01 + 2 * 0.2 * 30 / (6 * pi), 1e-6);
}

TEST(Corrector, BodiesEndOnTheSideWhereTheyBegan)
{
  const Species sphere = Species::sphere(0.5, 12);
  const Species thin = Species::rod(4, 0.1, 50);
  for (const bool coupled : {false, true})
    for (const double force : {10.0, 15.0, 30.0, 300.0, 1e4}) {
      World spheres = pair_of(sphere, along_x, sphere, Vec3(0, 0, 1.5), along_x, coupled);
      World crossed = pair_of(thin, along_x, thin, Vec3(0, 0, 0.5), along_y, coupled);
      World glancing = pair_of(sphere, along_x, sphere, Vec3(0.01, 0, 1.5), along_x, coupled);
      for (World *world : {&spheres, &crossed, &glancing}) {
        expect_sound(*world, world->step(squeeze(Vec3(0, 0, force)), 1));
        // Over a thousand radii, the least asymmetry rightly has them slip past each other.
        if (force > 1e3 && (coupled || world == &glancing)) continue;
        EXPECT_GT(world->scene.bodies[1].pose.position.z(),
                  world->scene.bodies[0].pose.position.z());
        EXPECT_LT(world->judged_gap({0, 1}), 0.0101) << force;
      }
    }
}

TEST(Corrector, ARodCannotTurnThroughItsNeighbour)
{
  const Species thin = Species::rod(4, 0.1, 50);
  World world = pair_of(thin, along_x, thin, Vec3(1.2, 0.6, 0), Quat::Identity(), false);
  const double half_turn = pi / thin.kind->mobility()(3, 3); // after which it would look unmoved
  const Correction step = world.step(squeeze(Vec3::Zero(), Vec3(0, 0, half_turn)), 1);
  EXPECT_TRUE(step.corrected);
  expect_sound(world, step);
}

TEST(Corrector, HookedBoomerangsHoldWhenPulledApart)
{
  const Species boomerang = Species::boomerang(4, 0.25, 60);
  // Their bends face each other, in planes at right angles.
  const Vec3 axis = Vec3(1, 1, 0).normalized();
  const Quat turn = Eigen::AngleAxisd(pi / 2, axis) * Quat(Eigen::AngleAxisd(pi, Vec3::UnitZ()));
  for (const double timestep : {0.05, 3.0}) {
    World world = pair_of(boomerang, Quat::Identity(), boomerang, -0.2 * axis, turn, true);
    ASSERT_GT(world.judged_gap({0, 1}), 0.01);
    for (int n = 0; n < (timestep < 1 ? 20 : 1); ++n)
      expect_sound(world, world.step(squeeze(30 * axis), timestep));
    EXPECT_LT(world.judged_gap({0, 1}), 0.0101) << timestep;
    EXPECT_LT(world.scene.separation({0, 1}).norm(), 1) << timestep;
  }
}

TEST(Corrector, ParallelRodsGetNoTorqueAndTiltedOnesLieFlat)
{
  const Species rod = Species::rod(5, 0.5, 30);
  for (const Distance distance : {Distance::automatic, Distance::particle, Distance::surface})
    for (const double tilt : {0.0, 0.02}) {
      World world = pair_of(rod, Quat::Identity(), rod, Vec3(1.07, 0, 0),
                            Quat(Eigen::AngleAxisd(tilt, Vec3::UnitY())), true);
      world.contact.distance = distance;
      const auto angle = [&] {
        const auto &rods = world.scene.bodies;
        return rods[0].pose.orientation.angularDistance(rods[1].pose.orientation);
      };
      for (int n = 0; n < 60; ++n) {
        const Correction step = world.step(squeeze(Vec3(5, 0, 0)), 0.1);
        expect_sound(world, step);
        const double torque = six(step.forces, 0).tail<3>().norm();
        if (tilt == 0) {
          // A step with contact is accurate to 500 times the fluid's tolerance. The whole force at
          // one end of the rods would have a torque of 10.
          EXPECT_LT(torque, 10 * 500 * world.fluid_options.tolerance) << n;
          EXPECT_LT(angle(), world.fluid_options.tolerance) << n;
        }
        if (n < 50) continue;
        EXPECT_NEAR(step.flagged.at(0).lambda, 5, 0.05) << "no chatter";
        EXPECT_LT(torque, 0.1);
      }
      EXPECT_LT(angle(), 1e-4);
    }
}

TEST(Corrector, ABodyPushedIntoAnUnflaggedThirdIsCaught)
{
  World world;
  world.contact.dhat = world.contact.dtry = 0.01;
  world.fluid_options.coupled = false;
  for (int i = 0; i < 6; ++i) world.add(Species::sphere(1, 12), Vec3(2.03 * i, 0, 0));
  const Correction step = world.step({20 * Vector::Unit(36, 0)}, 0.5);
  expect_sound(world, step);
  EXPECT_EQ(step.flagged.size(), 5U);
}

TEST(Corrector, AJamTakesFewMatrixVectorProducts)
{
  Random random(2);
  World world = jammed(Species::sphere(1, 12), 80, 11, 0.01, random);
  for (int n = 0; n <= 5; ++n) {
    const Correction step = world.step({world.pull_to_centre(6 * pi)}, 0.05);
    expect_sound(world, step);
    EXPECT_GT(step.flagged.size(), 150U);
    EXPECT_LE(world.fluid->products(), 80);
  }
}

/// A mobility of which the solver can see no parts, like one that a user has written.
class OpaqueMobility : public MobilityOperator {
public:
  explicit OpaqueMobility(Fluid &fluid) : fluid_(fluid) {}

  Mat6 lone(int body) const override { return fluid_.lone(body); }
  bool coupled() const override { return true; }
  double tolerance() const override { return fluid_.tolerance(); }
  Vector solve(const Vector &forces, double accuracy) override
  {
    return fluid_.solve(forces, accuracy);
  }

private:
  Fluid &fluid_;
};

TEST(Corrector, AMobilityThatCanOnlyBeAppliedGivesTheSameStep)
{
  Random random(3);
  World world = jammed(Species::sphere(1, 12), 20, 7, 0.01, random);
  world.fluid_options.tolerance = 1e-8;
  world.contact.tolerance = 1e-4;
  const Vector velocities = world.velocities({world.pull_to_centre(6 * pi)});
  OpaqueMobility opaque(*world.fluid);
  ContactMemory memory = world.memory;
  const Correction step =
      correct_step(world.scene, velocities, 0.05, opaque, world.contact, memory);
  const Correction expected = world.step_with(velocities, 0.05);
  EXPECT_GT(step.solves, 1);
  EXPECT_LT((step.move - expected.move).norm(), 1e-4 * expected.trial.norm());
}

TEST(Corrector, NloptAgreesWithTheNativeSolverInEveryFormulation)
{
  const auto forces = [](const ContactOptions &options) {
    Random random(3);
    World world = random_spheres(50, 0.3, 12, random);
    world.contact = options;
    world.contact.dhat = survey_gaps(world.scene).smallest;
    world.contact.tolerance = 5e-6;
    const Correction step = world.step({world.random_forces(300, random)}, 0.01);
    expect_sound(world, step);
    EXPECT_FALSE(step.fell_back);
    return step.forces;
  };
  ContactOptions options;
  options.distance = Distance::particle; // the paper's columns
  const Vector native = forces(options);
  ASSERT_GT(native.norm(), 0);
  options.solver = ContactOptions::Solver::nlopt;
  for (const auto smoothness :
       {Barrier::Smoothness::c2, Barrier::Smoothness::c1, Barrier::Smoothness::c0})
    for (const bool plain : {true, false}) {
      options.smoothness = smoothness;
      options.objective =
          plain ? ContactOptions::Objective::sum : ContactOptions::Objective::dissipation;
      options.regularisation =
          plain ? Barrier::Regularisation::shift : Barrier::Regularisation::cap;
      EXPECT_LT((forces(options) - native).norm(), 0.02 * native.norm())
          << static_cast<int>(smoothness) << plain;
    }
}

TEST(Corrector, NloptLeavesBodiesThatHaveCrossedToTheNativeSolver)
{
  const Species sphere = Species::sphere(0.5, 12);
  World world = pair_of(sphere, along_x, sphere, Vec3(0, 0, 1.5), along_x, false);
  world.contact.solver = ContactOptions::Solver::nlopt;
  const Correction step = world.step(squeeze(Vec3(0, 0, 300)), 0.1);
  expect_sound(world, step);
  EXPECT_TRUE(step.fell_back);
}

TEST(Corrector, NloptGivesParallelRodsNoTorqueBeyondItsTolerance)
{
  const Species rod = Species::rod(4, 0.5, 30);
  for (const Distance distance : {Distance::particle, Distance::surface})
    for (const double tolerance : {ContactOptions().tolerance, 1e-4}) {
      World world = pair_of(rod, Quat::Identity(), rod, Vec3(1.02, 0, 0), Quat::Identity(), false);
      world.contact.solver = ContactOptions::Solver::nlopt;
      world.contact.tolerance = tolerance;
      world.contact.distance = distance;
      for (int n = 0; n < 20; ++n) {
        const Correction step = world.step(squeeze(Vec3(10, 0, 0)), 0.1);
        EXPECT_FALSE(step.fell_back);
        const double closed =
            world.scene.separation({0, 1}).x() - world.before.separation({0, 1}).x();
        EXPECT_NEAR(six(step.forces, 0).x(), closed / (0.2 * rod.kind->mobility()(0, 0)) - 10,
                    1e-4);
        EXPECT_LT(step.flagged.at(0).final_gap - 0.01, 0.4 * tolerance) << "margin too wide";
        // It stops when forces change by less than TOL times 10, and their arm is 1.5.
        EXPECT_LT(six(step.forces, 0).tail<3>().norm(), 15 * tolerance);
      }
    }
}

TEST(Corrector, WhatCannotBeDoneIsRefusedWithThePairNamed)
{
  const Species sphere = Species::sphere(1, 12);
  World world = pair_of(sphere, along_x, sphere, Vec3(2.05, 0, 0), along_x, false);
  world.scene.space.cell = Vec3(4.1, 9, 9).asDiagonal();
  world.scene.space.periodic = {true, true, true};
  world.contact.dhat = 0.1;
  try {
    world.step(squeeze(Vec3::Zero()), 1);
    FAIL();
  } catch (const Error &error) {
    EXPECT_NE(std::string(error.what()).find("bodies 1 and 2"), std::string::npos) << error.what();
  }
}

} // namespace
} // namespace multiblob::testing
