#include "multiblob/integrator/integrator.hpp"
#include "multiblob/scene/renumbering.hpp"
#include "support/world.hpp"

#include <fftw3.h>
#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// Six lubricated spheres in a slit, of which the first is held.
World spheres_in_a_slit()
{
  Random random(3);
  World world;
  world.make_layer(8, -3, 3);
  const Species sphere = Species::sphere(1, 12, Grid::inscribed);
  for (int i = 0; i < 6; ++i) world.add_at_random(sphere, 5, 0.06, random);
  world.scene.bodies[0].held.set();
  world.fluid_options.lubrication = true;
  world.fluid_options.tolerance = 1e-4;
  world.contact.dhat = 0.05;
  return world;
}

/// The positions after some steps in contact. `between` is called after each.
template <class Between> Points positions_after_steps(Scheme scheme, const Between &between)
{
  World world = spheres_in_a_slit();
  Integrator integrator({world.fluid_options, scheme, world.contact});
  int corrected = 0;
  for (int n = 0; n < 10; ++n) {
    corrected +=
        integrator.step(world.scene, world.kinds, {world.pull_to_centre(100)}, 0.2).corrected ? 1
                                                                                              : 0;
    between(integrator, world);
  }
  EXPECT_GT(corrected, 3);
  Points positions(3, world.scene.size());
  for (int i = 0; i < world.scene.size(); ++i)
    positions.col(i) = world.scene.bodies[i].pose.position;
  return positions;
}

TEST(Integrator, ProbesAndWallForcesChangeNoLaterStep)
{
  for (const Scheme scheme : {Scheme::euler, Scheme::adams_bashforth}) {
    const Points plain = positions_after_steps(scheme, [](Integrator &, World &) {});
    const Points observed = positions_after_steps(scheme, [](Integrator &integrator, World &) {
      EXPECT_LT(integrator.flow_at(Vec3(1, 2, -3)).norm(), 1e-3); // on the wall
      EXPECT_TRUE(integrator.wall_forces()[0].allFinite());
    });
    EXPECT_EQ(observed, plain);
  }
}

TEST(Integrator, AHostMayResetFftwBetweenSteps)
{
  const Points plain = positions_after_steps(Scheme::euler, [](Integrator &, World &) {});
  const Points reset = positions_after_steps(Scheme::euler, [](Integrator &integrator, World &) {
    fftw_cleanup();
    fftwf_cleanup();
    EXPECT_TRUE(integrator.flow_at(Vec3(1, 2, 0)).allFinite());
  });
  EXPECT_EQ(reset, plain);
}

TEST(Integrator, TheStateFollowsBodiesThatAreRenumbered)
{
  const Points plain = positions_after_steps(Scheme::adams_bashforth, [](Integrator &, World &) {});
  const auto reverse_ids = [](bool tell) {
    return [tell](Integrator &integrator, World &world) {
      std::set<Renumbering::Link> links;
      const int bodies = world.scene.size();
      std::reverse(world.scene.bodies.begin(), world.scene.bodies.end());
      for (int i = 0; i < bodies; ++i)
        links.insert({std::exchange(world.scene.bodies[i].id, i + 1), i + 1});
      if (tell) integrator.renumber(Renumbering(links));
    };
  };
  // Ten reversals restore the order. Each step is solved only to the tolerances of fluid and
  // contact.
  const double followed =
      (positions_after_steps(Scheme::adams_bashforth, reverse_ids(true)) - plain).norm();
  const double ignored =
      (positions_after_steps(Scheme::adams_bashforth, reverse_ids(false)) - plain).norm();
  EXPECT_LT(followed, 5e-3);
  EXPECT_GT(ignored, 20 * followed);
}

TEST(Renumbering, ABodyThatSplitsOrMergesIsNew)
{
  const Renumbering ids({{1, 2}, {2, 1}, {3, 3}, {3, 4}, {5, 6}, {6, 6}, {0, 7}});
  EXPECT_EQ(ids(1), 2);
  EXPECT_EQ(ids(2), 1);
  for (const int gone : {3, 4, 5, 6, 7}) EXPECT_FALSE(ids(gone)) << gone;
  EXPECT_EQ(ids(8), 8);
}

TEST(Integrator, AnErrorInsideNloptIsPassedOn)
{
  // The host's list fails at each of its calls in turn, of which NLopt's callbacks make some.
  int errors = 0;
  for (int failing = 0;; ++failing) {
    World world; // Opening the gap to dhat moves the spheres beyond the range of the first list.
    for (const double x : {-1.05, 1.05}) world.add(Species::sphere(1, 12), Vec3(x, 0, 0));
    world.fluid_options.coupled = false;
    world.contact.dhat = 3;
    world.contact.solver = ContactOptions::Solver::nlopt;
    Integrator integrator({world.fluid_options, Scheme::euler, world.contact});
    int calls = 0;
    const PairSource list = [&](double) -> std::optional<std::vector<Pair>> {
      if (calls++ == failing) throw Error("the list has failed");
      return std::nullopt;
    };
    try {
      integrator.propose(world.scene, world.kinds, {Vector::Zero(12)}, 1, list);
    } catch (const Error &failure) {
      EXPECT_STREQ(failure.what(), "the list has failed");
      ++errors;
      continue;
    }
    EXPECT_LE(calls, failing) << "an error was swallowed";
    break;
  }
  EXPECT_GT(errors, 1);
}

TEST(Integrator, AnAbandonedProposalLeavesTheStateAsItWas)
{
  positions_after_steps(Scheme::adams_bashforth, [](Integrator &integrator, World &world) {
    const IntegratorState before = integrator.state;
    integrator.propose(world.scene, world.kinds, {world.pull_to_centre(300)}, 0.1);
    EXPECT_FALSE(integrator.has_output());
    EXPECT_EQ(integrator.state.contact.pack(), before.contact.pack());
    EXPECT_EQ(integrator.state.velocities.pack(), before.velocities.pack());
  });
}

TEST(Integrator, OnlyAVerifiedStepIsCommitted)
{
  World world;
  for (const double x : {-1.5, 1.5}) world.add(Species::sphere(1, 12), Vec3(x, 0, 0));
  world.contact.dhat = 0.1;
  Integrator integrator({{}, Scheme::euler, world.contact});
  EXPECT_THROW(integrator.commit(world.scene), Error);
  EXPECT_THROW(integrator.stresslets(), Error);

  const Step &step = integrator.propose(world.scene, world.kinds, {world.pull_to_centre(100)}, 1);
  const Scene end = world.scene.after(step.move);
  EXPECT_THROW(integrator.commit(end), Error);
  Scene rounded = end;
  rounded.bodies[0].pose.position.x() += 0.01;
  EXPECT_THROW(integrator.verify(world.scene, rounded), ContactError);
  EXPECT_THROW(integrator.commit(rounded), Error);
  integrator.verify(world.scene, end);
  EXPECT_THROW(integrator.verify(world.scene, rounded), ContactError);
  EXPECT_THROW(integrator.commit(rounded), Error);

  integrator.verify(world.scene, end);
  EXPECT_TRUE(integrator.commit(end).corrected);
  EXPECT_NEAR(end.separation({0, 1}).norm(), 2.1005, 5e-4);
  EXPECT_THROW(integrator.commit(end), Error);
}

TEST(Integrator, ADriveThatDoesNotFitIsRefused)
{
  World world;
  world.add(Species::sphere(1, 12), Vec3::Zero());
  Integrator integrator({});
  EXPECT_THROW(integrator.step(world.scene, world.kinds, {Vector::Zero(12)}, 1), Error);
  EXPECT_THROW(integrator.step(world.scene, {}, {Vector::Zero(6)}, 1), Error);
  const Drive noisy{Vector::Zero(6), Mat3::Zero(), Thermal{1}};
  EXPECT_THROW(integrator.step(world.scene, world.kinds, noisy, 1), Error);
  EXPECT_TRUE(world.scene.bodies[0].pose.position.isZero(0));
}

// A sphere on a spring relaxes as exp(-t), and each scheme has its own exact recurrence for that.
TEST(Integrator, EachSchemeFollowsItsRecurrence)
{
  constexpr double dt = 0.1;
  for (const bool coupled : {false, true})
    for (const Scheme scheme : {Scheme::euler, Scheme::adams_bashforth, Scheme::brownian}) {
      World world;
      world.add(Species::sphere(1, 42), Vec3::UnitX());
      Integrator integrator({{1, 1e-10, coupled}, scheme});
      const double stiffness = 1 / world.kinds[0]->mobility()(0, 0);
      double x = 1;
      double last = x;
      for (int n = 0; n < 10; ++n) {
        const Vec6 load = join(-stiffness * world.scene.bodies[0].pose.position, Vec3::Zero());
        integrator.step(world.scene, world.kinds, {load}, dt);
        const double slope = scheme == Scheme::adams_bashforth ? 1.5 * x - 0.5 * last : x;
        last = std::exchange(x, x - dt * slope);
      }
      EXPECT_NEAR(world.scene.bodies[0].pose.position.x(), x, 1e-8);
    }
}

TEST(Integrator, TheProfileCountsEveryStageOfALubricatedBrownianStep)
{
  World world = spheres_in_a_slit();
  Integrator integrator({world.fluid_options, Scheme::brownian, world.contact});
  std::int64_t products = 0;
  for (int n = 0; n < 4; ++n) {
    integrator.step(world.scene, world.kinds,
                    {world.pull_to_centre(300), Mat3::Zero(), Thermal{0.01, 0, 5, n}}, 0.2);
    products += integrator.products();
  }
  EXPECT_EQ(integrator.profile[Stage::blob_product].count, products);
  for (int k = 0; k < static_cast<int>(Stage::other); ++k) {
    EXPECT_GT(integrator.profile[static_cast<Stage>(k)].count, 0) << k;
    EXPECT_GT(integrator.profile[static_cast<Stage>(k)].seconds, 0) << k;
  }
}

TEST(Integrator, ContactAndLubricationShareOneNeighbourListForManySteps)
{
  World world = spheres_in_a_slit();
  Integrator integrator({world.fluid_options, Scheme::euler, world.contact});
  integrator.step(world.scene, world.kinds, {world.pull_to_centre(1)}, 0.01);
  const auto first = integrator.state.contact.neighbors;
  ASSERT_EQ(count(first->fluid_ranges()), world.scene.size());
  for (int n = 0; n < 5; ++n)
    integrator.step(world.scene, world.kinds, {world.pull_to_centre(1)}, 0.01);
  EXPECT_EQ(integrator.state.contact.neighbors, first);
}

} // namespace
} // namespace multiblob::testing
