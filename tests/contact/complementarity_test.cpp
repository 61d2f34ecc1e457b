#include "multiblob/contact/native/complementarity.hpp"

#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Complementarity, FindsAPlantedSolutionOfASingularProblem)
{
  Random random(4);
  const Matrix d = random.normals(2400).reshaped(40, 60);
  const Matrix a = d.transpose() * d;
  const Vector sides = random.normals(60);
  const Vector planted = sides.cwiseMax(0);
  Complementarity problem{[&](const Vector &x, Vector &y) { y = a * x; }, a.diagonal(),
                          Vector::Zero(60), (-sides).cwiseMax(0) - a * planted};
  ASSERT_TRUE(solve_complementarity(problem, 1e-9, 5000).converged);
  EXPECT_LT((d * (problem.x - planted)).norm(), 1e-7);
}

} // namespace
} // namespace multiblob::testing
