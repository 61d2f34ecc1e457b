#include "multiblob/scene/volume_fraction.hpp"
#include "support/meshes.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Volume, EachShapeHasItsExactVolume)
{
  const double ball = 4 * pi / 3;
  EXPECT_NEAR(volume_of(Shape::sphere(2)), 8 * ball, 1e-12);
  EXPECT_NEAR(volume_of(Shape::rod(10, 1)), 8 * pi + ball, 1e-12);
  EXPECT_NEAR(volume_of(Shape::ellipsoid({1, 2, 3})), 6 * ball, 1e-12);
  EXPECT_NEAR(volume_of(Shape::mesh(cube_soup(2))), 8, 1e-12);

  // Unit spheres that are 1 apart share a lens of 5 pi / 12. The third repeats the first.
  Points centres = Points::Zero(3, 3);
  centres(0, 1) = 1;
  EXPECT_NEAR(volume_of(Shape::union_of_spheres(centres, Vector::Ones(3))), 2 * ball - 5 * pi / 12,
              0.01);
}

TEST(Volume, OnlyAClosedCellHasAVolumeFraction)
{
  World world;
  world.add(Species::sphere(1, 12), Vec3::Zero(), Quat::Identity(), 2);
  EXPECT_FALSE(volume_fraction(world.scene));
  world.make_layer(10, -3, std::nullopt);
  EXPECT_FALSE(volume_fraction(world.scene));
  world.make_layer(10, -3, 4);
  EXPECT_NEAR(volume_fraction(world.scene).value_or(0), 32 * pi / 3 / 700, 1e-14);
}

} // namespace
} // namespace multiblob::testing
