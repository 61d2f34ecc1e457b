#include "multiblob/contact/relax.hpp"

#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Relax, OpensDenseRandomStartsWithLittleMotion)
{
  for (const auto &[species, volume] : {std::pair{Species::sphere(1, 12), 4 * pi / 3 / 0.55},
                                        {Species::rod(10, 1, 30), pi * 28 / 3 / 0.35},
                                        {Species::boomerang(8, 1, 20), 28 / 0.2}}) {
    Random random(4);
    World world;
    world.contact.dhat = 0.01;
    const double side = std::cbrt(100 * volume);
    world.make_periodic(side);
    for (int i = 0; i < 100; ++i) {
      const Vec3 position = random.in_cube(side);
      world.add(species, position, random.orientation());
    }
    const Vector move = relax_overlaps(world.scene, world.contact);
    world.scene = world.scene.after(move);
    EXPECT_GE(world.judged_smallest_gap(), 0.01);
    EXPECT_LT(move.reshaped(6, 100).topRows<3>().norm() / 10, 1.5);
  }
}

TEST(Relax, PartsCoincidentBodiesByTheLeastMove)
{
  World world;
  world.contact.dhat = 0.01;
  for (int i = 0; i < 2; ++i) world.add(Species::sphere(1, 12), Vec3::Zero());
  const Vector move = relax_overlaps(world.scene, world.contact);
  EXPECT_NEAR(six(move, 0).norm(), 1.005, 1e-4);
  EXPECT_LT((six(move, 0) + six(move, 1)).norm(), 1e-12);
}

TEST(Relax, BreaksTheSymmetryOfAStart)
{
  for (const double spacing : {0.0, 0.9}) { // all at one point, and a row that fills the box
    World world;
    world.contact.dhat = 0.01;
    world.make_periodic(7.2);
    for (int i = 0; i < 8; ++i) world.add(Species::sphere(0.5, 12), Vec3(spacing * i, 0, 0));
    const Vector move = relax_overlaps(world.scene, world.contact);
    world.scene = world.scene.after(move);
    EXPECT_GE(world.judged_smallest_gap(), 0.01);
    EXPECT_LT(move.norm() / std::sqrt(8), 1.2);
  }
}

} // namespace
} // namespace multiblob::testing
