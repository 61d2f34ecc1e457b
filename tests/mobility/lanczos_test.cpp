#include "multiblob/linear_algebra/lanczos.hpp"

#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Lanczos, AMatrixThatIsNotFiniteIsRefused)
{
  const auto apply = [](const Vector &x, double) { return Vector(infinity * x); };
  EXPECT_THROW(square_root_times(apply, Vector::Ones(5), 1e-3), Error);
}

} // namespace
} // namespace multiblob::testing
