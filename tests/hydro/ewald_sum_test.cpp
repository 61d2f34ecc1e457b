#include "multiblob/hydro/blob_product.hpp"

#include "multiblob/core/simd_targets.hpp"
#include "support/clouds.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace multiblob::testing {
namespace {

Matrix product_of(const BlobGrid &grid, const Space &space, const Matrix &forces, double accuracy,
                  const ProductOptions &options = {})
{
  Matrix velocities;
  make_product(grid.centres, grid.radii, space, options)->apply(forces, velocities, accuracy);
  return velocities;
}

Space periodic_cell(const Mat3 &cell)
{
  return {cell, {true, true, true}, Mat3::Zero(), std::nullopt};
}

// Label: long
TEST(EwaldSum, TheFastSumMeetsEveryToleranceOnEveryKindOfCloud)
{
  Random random(1);
  for (const Cloud cloud : {Cloud::uniform, Cloud::clustered, Cloud::cored, Cloud::flat,
                            Cloud::filament, Cloud::overlapping})
    for (const bool equal : {true, false}) {
      const BlobGrid grid = make_cloud(cloud, 1500, equal, random);
      const Matrix forces = random.normals(3 * Index{grid.size()});
      const Matrix direct = product_of(grid, {}, forces, 0, {Summation::direct});
      // A short cutoff brings in, for so few blobs, the levels of meshes that large clouds have.
      ProductOptions options{Summation::fast};
      options.cutoff_factor = equal ? 0.6 : 1;
      for (const double tolerance : {1e-2, 1e-4, 1e-5, 1e-6, 1e-8, 1e-10}) {
        const double error =
            (product_of(grid, {}, forces, tolerance, options) - direct).norm() / direct.norm();
        EXPECT_LT(error, 3 * tolerance)
            << "cloud " << static_cast<int>(cloud) << ", equal " << equal;
      }
    }
}

TEST(EwaldSum, LaterProductsWhichReadKeptTensorsAgreeWithAFirstOne)
{
  Random random(7);
  const BlobGrid grid = make_cloud(Cloud::uniform, 600, false, random);
  const Space space = periodic_cell(20 * Mat3::Identity());
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const auto product = make_product(grid.centres, grid.radii, space, {});
    for (const double accuracy : {1e-3, 1e-3, 1e-3, 1e-2, 1e-3}) {
      const Matrix forces = random.normals(3 * Index{grid.size()});
      Matrix velocities;
      product->apply(forces, velocities, accuracy);
      EXPECT_TRUE(velocities.isApprox(product_of(grid, space, forces, accuracy), 1e-6))
          << hwy::TargetName(target);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST(EwaldSum, EveryInstructionSetAgreesWithTheDirectSum)
{
  Random random(2);
  for (const bool equal : {true, false}) {
    const BlobGrid grid = make_cloud(Cloud::uniform, 200, equal, random);
    const Matrix forces = random.normals(3000).reshaped(600, 5);
    const Matrix direct = product_of(grid, {}, forces, 0, {Summation::direct});
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      for (const double accuracy : {1e-2, 1e-8})
        EXPECT_LT((product_of(grid, {}, forces, accuracy, {Summation::fast}) - direct).norm(),
                  accuracy * direct.norm())
            << hwy::TargetName(target);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(EwaldSum, OneBlobInACubeFollowsHasimoto)
{
  for (const double side : {2.5, 7.0, 300.0}) {
    const double a = 0.6;
    const double x = a / side;
    const Matrix mobility =
        product_of({Vec3(0.3, -40, 2), Vector::Constant(1, a)},
                   periodic_cell(side * Mat3::Identity()), Mat3::Identity(), 1e-10);
    const double exact = 1 - 2.8372974795 * x + 4 * pi / 3 * x * x * x;
    EXPECT_LT((6 * pi * a * mobility - exact * Mat3::Identity()).norm(), 1e-9) << side;
  }
}

TEST(EwaldSum, TheSameLatticeGivesTheSameAnswerInAnyCellAndWithAnyCutoff)
{
  Random random(3);
  const BlobGrid grid = make_cloud(Cloud::uniform, 60, false, random);
  const Matrix forces = random.normals(180);
  const Mat3 cell = Vec3(14, 17, 21).asDiagonal();
  const Matrix expected = product_of(grid, periodic_cell(cell), forces, 1e-10);
  const auto expect_same = [&](const Matrix &velocities) {
    EXPECT_LT((velocities.topRows(180) - expected).norm(), 1e-9 * expected.norm());
  };

  Mat3 shear;
  shear << 1, 1, -1, 0, 1, 1, 0, 0, 1;
  expect_same(product_of(grid, periodic_cell(cell * shear), forces, 1e-10));

  BlobGrid twice{grid.centres.replicate(1, 2), grid.radii.replicate(2, 1)};
  twice.centres.rightCols(60).colwise() += cell.col(1);
  expect_same(product_of(twice, periodic_cell(cell * Vec3(1, 2, 1).asDiagonal()),
                         forces.replicate(2, 1), 1e-10));

  for (const double factor : {1.6, 2.5}) {
    ProductOptions options;
    options.cutoff_factor = factor;
    const Matrix other = product_of(grid, periodic_cell(cell), forces, 1e-10, options);
    EXPECT_FALSE(other == expected);
    expect_same(other);
  }
}

} // namespace
} // namespace multiblob::testing
