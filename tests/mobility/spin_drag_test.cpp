#include "multiblob/blob_models/blob_body.hpp"

#include <gtest/gtest.h>

namespace multiblob {
namespace {

/// Three touching blobs of radius 0.5 along z, with the middle one off the line.
Mat6 mobility_of_chain(double bend)
{
  Points centres = Points::Zero(3, 3);
  centres << 0, bend, 0, 0, 0, 0, -1, 0, 1;
  return BlobBody({centres, Vector::Constant(3, 0.5)}).mobility();
}

TEST(SpinDrag, AChainsMobilityIsContinuousInItsBend)
{
  EXPECT_NEAR(mobility_of_chain(0)(5, 5), 1 / (3 * pi), 1e-12); // three spheres' 8 pi a^3
  EXPECT_NEAR(mobility_of_chain(0.02)(5, 5), 1 / (3 * pi), 1e-3);
  for (int k = 0; k < 300; ++k) {
    const Mat6 here = mobility_of_chain(0.005 * k);
    EXPECT_LT((mobility_of_chain(0.005 * (k + 1)) - here).norm(), 0.02 * here.norm()) << k;
    EXPECT_LT(here(5, 5), k <= 20 ? 0.123 : 0.2) << "resolved beads in a row give 0.115 to 0.123";
  }
}

TEST(SpinDrag, BlobsThatMergeSpinAsOne)
{
  BlobGrid grid{Points::Zero(3, 2), Vector::Ones(2)};
  grid.centres(2, 1) = 1e-3;
  EXPECT_NEAR(8 * pi * BlobBody(grid).mobility()(5, 5), 1, 1e-2);
}

} // namespace
} // namespace multiblob
