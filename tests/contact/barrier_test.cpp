#include "multiblob/contact/paper/barrier.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace multiblob::testing {
namespace {

TEST(Barrier, HasThePapersValuesAndItsSlopeIsItsDerivative)
{
  using S = Barrier::Smoothness;
  using R = Barrier::Regularisation;
  EXPECT_DOUBLE_EQ((Barrier{0.3, 0.01, S::c2, R::cap}.value(0.1)), 0.04 * std::log(3));
  EXPECT_DOUBLE_EQ((Barrier{0.3, 0.01, S::c1, R::cap}.value(0.1)), 0.2 * std::log(3));
  EXPECT_DOUBLE_EQ((Barrier{0.3, 0.5, S::c0, R::shift}.value(-0.1)), std::log(2));
  for (const S smoothness : {S::c2, S::c1, S::c0})
    for (const R regularisation : {R::shift, R::cap}) {
      const Barrier barrier{0.3, 0.05, smoothness, regularisation};
      EXPECT_EQ(barrier.value(0.3), 0);
      EXPECT_GT(barrier.value(std::nextafter(0.3, 0)), 0);
      for (const double gap : {-2.0, -0.0495, -0.01, 0.05, 0.1, 0.29})
        EXPECT_NEAR((barrier.value(gap + 1e-8) - barrier.value(gap - 1e-8)) / 2e-8 /
                        barrier.slope(gap),
                    1, 1e-5);
    }
}

} // namespace
} // namespace multiblob::testing
