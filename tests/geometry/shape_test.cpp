#include "multiblob/shapes/shape.hpp"

#include "multiblob/core/error.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Shape, BoomerangHasItsCentreOfMassAtTheOrigin)
{
  EXPECT_NEAR(boomerang_centre(4, 0.5), 0.1029485, 1e-7);
  // By counting the points of a lattice that are inside.
  for (const double length : {2.0, 7.0}) {
    const judge::Figure figure = judge::boomerang(length, 1);
    Vec3 moment = Vec3::Zero();
    double inside = 0;
    for (int k = 0; k < 60 * 60 * 10; ++k) {
      const Vec3 point =
          0.1 * Eigen::Vector3i(k % 60 - 25, k / 60 % 60 - 25, k / 3600).cast<double>() +
          Vec3::Constant(0.05);
      if (judge::gap(figure, judge::sphere(1e-9, point), 0.01) > 0) continue;
      moment += point;
      ++inside;
    }
    EXPECT_NEAR(moment.x() / inside, 0, 0.01);
    EXPECT_NEAR(figure[1].centre.x(), -boomerang_centre(length, 1), 1e-14);
  }
}

TEST(Shape, ImpossibleSizesAreRefused)
{
  EXPECT_THROW(Shape::sphere(0), Error);
  EXPECT_THROW(Shape::rod(0.9, 0.5), Error);
  EXPECT_THROW(Shape::boomerang(4, std::nan("")), Error);
  EXPECT_TRUE(Shape::rod(1, 0.5).is_sphere());
}

} // namespace
} // namespace multiblob::testing
