#include "multiblob/grids/matched_grid.hpp"

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/core/error.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "true_resistances.hpp"

#include <gtest/gtest.h>

namespace multiblob {
namespace {

Mat6 resistance_of(const MatchedGrid &matched)
{
  return BlobBody(matched.grid).resistance();
}

bool mirrors_itself(const BlobGrid &grid, const Mat3 &mirror)
{
  for (const auto &centre : grid.centres.colwise())
    if ((grid.centres.colwise() - mirror * centre).colwise().norm().minCoeff() > 1e-12)
      return false;
  return true;
}

TEST(MatchedGrid, SpheresHaveStokesDragAndTorque)
{
  for (const auto &[asked, got] : {std::pair{1, 12}, {0, 42}, {100, 42}, {110, 162}}) {
    const MatchedGrid sphere = matched_sphere(2, asked);
    EXPECT_EQ(sphere.grid.size(), got);
    const Mat6 exact = join(Vec3::Constant(12 * pi), Vec3::Constant(64 * pi)).asDiagonal();
    EXPECT_LT((resistance_of(sphere) - exact).norm(), 3e-6 * exact.norm());
  }
  const MatchedGrid finer = matched_sphere(1, 600);
  EXPECT_EQ(finer.grid.size(), 642);
  EXPECT_LT(finer.error, 1e-5);
}

TEST(MatchedGrid, RodsMatchTheTrueShape)
{
  for (const auto &[length, exact] : true_rods()) {
    const MatchedGrid rod = matched_rod(length, 1);
    const Mat6 error = dense::solve_definite(exact, resistance_of(rod)) - Mat6::Identity();
    EXPECT_LT(error.cwiseAbs().maxCoeff(), 0.003) << length;
    EXPECT_NEAR(error.cwiseAbs().maxCoeff(), rod.error, 6e-4) << "the error that the log gives";
    for (int d = 0; d < 3; ++d)
      EXPECT_TRUE(mirrors_itself(rod.grid, (Vec3::Ones() - 2 * Vec3::Unit(d)).asDiagonal()));
  }
}

TEST(MatchedGrid, TheBoomerangMatchesTheTrueShape)
{
  const Mat6 exact = true_boomerang();
  const MatchedGrid boomerang = matched_boomerang(4, 0.5);
  const Mat6 error = resistance_of(boomerang) - exact;
  for (const int i : {0, 3})
    for (const int j : {0, 3})
      EXPECT_LT(error.block(i, j, 3, 3).cwiseAbs().maxCoeff(),
                0.003 * exact.block(i, j, 3, 3).cwiseAbs().maxCoeff());
  Mat3 swap;
  swap << 0, 1, 0, 1, 0, 0, 0, 0, 1;
  EXPECT_TRUE(mirrors_itself(boomerang.grid, swap));
  EXPECT_TRUE(mirrors_itself(boomerang.grid, Vec3(1, 1, -1).asDiagonal()));
}

// Label: long
TEST(MatchedGrid, EverySlendernessAndResolutionHasASoundGrid)
{
  for (const double length : {2.0, 2.01, 2.7, 5.5, 13.0})
    for (const int blobs : {1, 50, 0})
      for (const MatchedGrid &matched :
           {matched_rod(length, 1, blobs), matched_boomerang(length, 1, blobs)}) {
        EXPECT_LT(matched.error, 0.025) << length << ' ' << blobs;
        EXPECT_GT(BlobBody(matched.grid).mobility().determinant(), 0);
      }
  EXPECT_LT(matched_rod(100, 1).error, 0.001);
  EXPECT_THROW(matched_rod(1000, 1), Error);
}

TEST(MatchedGrid, IsTheSameInAnyUnitOfLength)
{
  const BlobGrid plain = matched_rod(7, 1, 40).grid;
  const BlobGrid metres = matched_rod(7 * 3e-7, 3e-7, 40).grid;
  EXPECT_LT((metres.centres / 3e-7 - plain.centres).norm(), 1e-13);
}

} // namespace
} // namespace multiblob
