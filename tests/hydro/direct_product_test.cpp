#include "multiblob/hydro/pairs/direct_product.hpp"

#include "multiblob/core/rpy.hpp"
#include "multiblob/core/simd_targets.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace multiblob::testing {
namespace {

/// Dense enough that many blobs overlap, and some lie inside others.
BlobGrid crowd(int blobs, double unit, Random &random)
{
  BlobGrid grid{Points(3, blobs), Vector(blobs)};
  for (int k = 0; k < blobs; ++k) {
    grid.centres.col(k) = unit * (random.in_cube(2 * std::cbrt(blobs)) + Vec3(1000, 0, 0));
    grid.radii[k] = unit * random.logarithmic(0.1, 1.5);
  }
  return grid;
}

/// The scalar twin of the unbounded product: every ordered pair, one at a time.
Matrix scalar_product(const Points &centres, const Vector &radii, const Matrix &forces)
{
  Matrix velocities = Matrix::Zero(forces.rows(), forces.cols());
  for (Index i = 0; i < radii.size(); ++i)
    for (Index j = 0; j < radii.size(); ++j)
      velocities.middleRows<3>(3 * i).noalias() +=
          rpy(centres.col(i) - centres.col(j), radii[i], radii[j]) * forces.middleRows<3>(3 * j);
  return velocities;
}

TEST(Rpy, IsContinuousWhereItsFormsMeet)
{
  const Vec3 direction = Vec3(1, 2, -2) / 3;
  for (const double r : {0.9 - 0.4, 0.9 + 0.4})
    EXPECT_LT(
        (rpy((r - 1e-9) * direction, 0.9, 0.4) - rpy((r + 1e-9) * direction, 0.9, 0.4)).norm(),
        1e-9);
  // Rotne and Prager's form for equal, overlapping blobs.
  EXPECT_NEAR(rpy(Vec3(0.5, 0, 0), 1, 1)(1, 1), (1 - 9 * 0.5 / 32) / (6 * pi), 1e-16);
}

TEST(DirectProduct, EveryInstructionSetAgreesWithTheScalarTwin)
{
  Random random(1);
  for (const auto &[blobs, unit] : {std::pair{1, 1.0}, {17, 1e-7}, {700, 1e4}}) {
    const BlobGrid grid = crowd(blobs, unit, random);
    const Matrix forces = 1e-20 * random.normals(3 * Index{blobs} * 5).reshaped(3 * blobs, 5);
    const Matrix expected = scalar_product(grid.centres, grid.radii, forces);
    const auto targets = hwy::SupportedAndGeneratedTargets();
    ASSERT_FALSE(targets.empty());
    for (const auto target : targets) {
      hwy::SetSupportedTargetsForTest(target);
      EXPECT_STREQ(vector_instructions(), hwy::TargetName(target));
      DirectProduct product(grid.centres, grid.radii, std::nullopt, {});
      for (const double accuracy : {1e-12, 1e-6}) {
        Matrix velocities;
        EXPECT_LE(product.apply(forces, velocities, accuracy), accuracy);
        EXPECT_LT((velocities - expected).norm(), accuracy * expected.norm())
            << hwy::TargetName(target);
      }
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(DirectProduct, RanksShareEveryPairOnce)
{
  struct OneOfThree : Communicator {
    int own = 0;
    int rank() const override { return own; }
    int size() const override { return 3; }
  } ranks;
  Random random(2);
  const BlobGrid grid = crowd(900, 1, random);
  const Matrix forces = random.normals(2700);
  Matrix missing = scalar_product(grid.centres, grid.radii, forces);
  const double whole = missing.norm();
  for (ranks.own = 0; ranks.own < 3; ++ranks.own) {
    Matrix share;
    DirectProduct(grid.centres, grid.radii, std::nullopt, {Distribution(ranks, false, true)})
        .apply(forces, share, 0);
    EXPECT_GT(share.norm(), 0.1 * whole);
    missing -= share;
  }
  EXPECT_LT(missing.norm(), 1e-12 * whole);
}

TEST(DirectProduct, OneBlobAboveAWallHasTheMobilityOfSwanAndBrady)
{
  const double a = 0.7;
  const double x = a / 1.9;
  Matrix mobility;
  DirectProduct(Vec3(3, 4, 0.9), Vector::Constant(1, a), -1, {})
      .apply(Mat3::Identity(), mobility, 0);
  const double along = 1 - 9 * x / 16 + std::pow(x, 3) / 8 - std::pow(x, 5) / 16;
  const double towards = 1 - 9 * x / 8 + std::pow(x, 3) / 2 - std::pow(x, 5) / 8;
  EXPECT_LT((6 * pi * a * mobility - Mat3(Vec3(along, along, towards).asDiagonal())).norm(), 1e-12);
}

} // namespace
} // namespace multiblob::testing
