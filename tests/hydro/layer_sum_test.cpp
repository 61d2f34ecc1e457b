// The sums beside walls: in a layer that repeats along x and y, and the fast one above an open
// wall.
#include "multiblob/core/simd_targets.hpp"
#include "multiblob/hydro/probe_flow.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "support/clouds.hpp"
#include "support/lattice_sum.hpp"

#include <gtest/gtest.h>
#include <hwy/targets.h>

namespace multiblob::testing {
namespace {

Space layer_of(double x, double y, double tilt, std::optional<double> lid)
{
  return {(Mat3() << x, tilt, 0, 0, y, 0, 0, 0, 1).finished(),
          {true, true, false},
          Mat3::Zero(),
          0.0,
          lid};
}

/// Blobs in a cell, up to a height. The first touches the wall, the second is at or near that
/// height, and the third overlaps the first.
BlobGrid blobs_in(const Space &space, double top, int blobs, bool equal, Random &random)
{
  BlobGrid grid{Points(3, blobs), Vector(blobs)};
  for (int k = 0; k < blobs; ++k) {
    const double a = grid.radii[k] = equal ? 1 : random.logarithmic(0.3, 1);
    grid.centres.col(k) = space.cell * random.in_cube(1);
    grid.centres(2, k) = k == 0   ? a
                         : k == 1 ? top - std::max(a, top / 12)
                                  : random.uniform(a, top - std::max(a, top / 12));
  }
  grid.centres.col(2) = grid.centres.col(0) + Vec3(0.4, 0, 0);
  grid.centres(2, 2) = 1;
  return grid;
}

Matrix layer_product(const BlobGrid &grid, const Space &space, const Matrix &forces,
                     double accuracy, const ProductOptions &options = {})
{
  Matrix velocities;
  make_product(grid.centres, grid.radii, space, options)->apply(forces, velocities, accuracy);
  return velocities;
}

// Label: long
TEST(LayerSum, EveryToleranceIsMetAgainstALatticeSum)
{
  Random random(1);
  for (const double top : {2.6, 7.0, 40.0})
    for (const bool lid : {false, true})
      for (const bool equal : {true, false}) {
        const double side = std::max(15.0, top);
        const Space space =
            layer_of(side, 1.4 * side, side / 3, lid ? std::optional(top) : std::nullopt);
        const BlobGrid grid = blobs_in(space, top, 6, equal, random);
        const Matrix forces = random.normals(90).reshaped(18, 5);
        const Matrix exact = lattice_mobility(grid, space) * forces;
        for (const double cutoff_factor : {0.01, 1.0})
          for (const double tolerance : {1e-2, 3.2e-4, 1e-5, 3.2e-7, 1e-8}) {
            ProductOptions options;
            options.cutoff_factor = cutoff_factor;
            EXPECT_LT((layer_product(grid, space, forces, tolerance, options) - exact).norm() /
                          exact.norm(),
                      3 * tolerance)
                << "top " << top << ", lid " << lid << ", equal " << equal << ", cutoff "
                << cutoff_factor;
          }
      }
}

TEST(LayerSum, ASupercellAgreesWithItsCellOnEveryInstructionSet)
{
  Random random(2);
  for (const std::optional<double> lid : {std::optional(9.0), std::optional<double>()}) {
    const Space cell = layer_of(20, 26, -7, lid);
    const BlobGrid grid = blobs_in(cell, 9, 80, lid.has_value(), random);
    const Vector forces = random.normals(240).array() + 1; // their mean stirs the longest waves
    const Vector exact = layer_product(grid, cell, forces, 1e-11).replicate(12, 1);
    BlobGrid many{grid.centres.replicate(1, 12), grid.radii.replicate(12, 1)};
    for (Index k = 0; k < 12; ++k)
      many.centres.middleCols(80 * k, 80).colwise() +=
          cell.cell * Eigen::Vector3i(k % 3, k / 3, 0).cast<double>();
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      for (const double tolerance : {3.2e-4, 1e-8})
        EXPECT_LT(
            (layer_product(many, layer_of(60, 104, -28, lid), forces.replicate(12, 1), tolerance) -
             exact)
                .norm(),
            tolerance * exact.norm())
            << hwy::TargetName(target);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(LayerSum, ALargeCellIsTheOpenWall)
{
  Random random(3);
  const BlobGrid grid = blobs_in(layer_of(10, 10, 0, {}), 8, 30, false, random);
  const Vector forces = random.normals(90);
  Space open;
  open.wall = 0;
  const Vector exact = layer_product(grid, open, forces, 0);
  EXPECT_LT((layer_product(grid, layer_of(2e4, 3e4, 0, {}), forces, 1e-8) - exact).norm(),
            1e-8 * exact.norm());
}

TEST(LayerSum, TheFluidRestsAtBothWallsAndSlidesFarAboveOne)
{
  Random random(4);
  const Space slit = layer_of(14, 11, 3, 6);
  const BlobGrid grid = blobs_in(slit, 6, 10, false, random);
  const Vector forces = random.normals(30);
  Points probes = random.normals(120).reshaped(3, 40) * 5;
  probes.row(2) = Eigen::RowVector2d(1e-6, 6 - 1e-6).replicate(1, 20);
  const double speed = layer_product(grid, slit, forces, 1e-8).norm();
  EXPECT_LT(flow_at_probes(probes, grid.centres, grid.radii, forces, slit, {}, 1e-8).norm(),
            1e-5 * speed);

  const Points far = flow_at_probes(Vec3(1, 2, 300), Vec3(0, 0, 2.5), Vector::Ones(1),
                                    Vec3(3, 0, 1), layer_of(14, 11, 3, {}), {}, 1e-8);
  EXPECT_TRUE(far.isApprox(Vec3(3 * 2.5 / (14 * 11), 0, 0), 1e-7)) << far;
}

TEST(LayerSum, TheMobilityIsDefiniteWithBlobsThatReachIntoEitherWall)
{
  Random random(5);
  const Space slit = layer_of(8, 8, 0, 2.5);
  BlobGrid grid = blobs_in(slit, 2.5, 30, false, random);
  for (int k = 0; k < grid.size(); ++k) grid.centres(2, k) = random.uniform(0.05, 2.45);
  const Matrix mobility = layer_product(grid, slit, Matrix::Identity(90, 90), 1e-8);
  EXPECT_LT((mobility - mobility.transpose()).norm(), 1e-11 * mobility.norm());
  EXPECT_GT(dense::eigenpairs(mobility).values[0], 0);
}

// Label: long
TEST(LayerSum, ATallCellIsDefiniteAndAccurateInEveryMode)
{
  Random random(8);
  constexpr double side = 10;
  for (const double height : {100.0, 4e3, 1e5})
    for (const bool lid : {false, true}) {
      const Space space = layer_of(side, side, 0, lid ? std::optional(height) : std::nullopt);
      BlobGrid grid{Points(3, 8), Vector::Ones(8)};
      for (int k = 0; k < grid.size(); ++k) // two groups, which are many widths apart
        grid.centres.col(k) = random.in_cube(side) + Vec3(0, 0, height * (k < 4 ? 0.1 : 0.9));
      const Matrix tight = layer_product(grid, space, Matrix::Identity(24, 24), 1e-9);

      // Only the mean flow along the wall, which is a Couette flow, joins the groups.
      const double low = grid.centres(2, 0);
      const double couette = low * (lid ? 1 - grid.centres(2, 4) / height : 1) / (side * side);
      EXPECT_TRUE(
          (tight.block<3, 3>(0, 12).isApprox(Mat3(Vec3(couette, couette, 0).asDiagonal()), 1e-6)))
          << "height " << height << ", lid " << lid;

      // The mean flow dominates any norm, so each mode's error is taken relative to its own size.
      const auto modes = dense::eigenpairs(tight);
      const Matrix scaled = modes.vectors * modes.values.cwiseSqrt().cwiseInverse().asDiagonal();
      for (const double tolerance : {1e-2, 1e-4}) {
        const Matrix error = scaled.transpose() * layer_product(grid, space, scaled, tolerance) -
                             Matrix::Identity(24, 24);
        EXPECT_LT(dense::eigenpairs(error).values.cwiseAbs().maxCoeff(), 6 * tolerance)
            << "height " << height << ", lid " << lid;
      }
    }
}

TEST(OpenWallSum, ItServesProbesDownToTheWall)
{
  Random random(7);
  Space space;
  space.wall = 0;
  for (const double top : {2.5, 30.0}) {
    const BlobGrid grid = blobs_in(layer_of(30, 30, 0, {}), top, 40, top > 10, random);
    const Vector forces = random.normals(120);
    Points probes = 8 * random.normals(150).reshaped(3, 50);
    for (Index k = 0; k < probes.cols(); ++k) probes(2, k) = random.logarithmic(1e-5, top);
    const auto flow = [&](Summation sum, double tolerance) {
      return flow_at_probes(probes, grid.centres, grid.radii, forces, space, {sum}, tolerance);
    };
    const Points direct = flow(Summation::direct, 0);
    const double speed = layer_product(grid, space, forces, 0).norm();
    for (const double tolerance : {1e-2, 1e-5, 1e-8})
      EXPECT_LT((flow(Summation::fast, tolerance) - direct).norm() / speed, 3 * tolerance) << top;
  }
}

// Label: long
TEST(OpenWallSum, ItMeetsEveryToleranceOnEveryKindOfCloud)
{
  Random random(6);
  for (const Cloud cloud : {Cloud::uniform, Cloud::clustered, Cloud::flat, Cloud::filament})
    for (const bool equal : {true, false}) {
      const BlobGrid grid = make_cloud(cloud, 400, equal, random);
      const Vector forces = random.normals(1200).array() + 0.5;
      Space space;
      space.wall = grid.centres.row(2).minCoeff() - 0.8;
      const Vector direct = layer_product(grid, space, forces, 0, {Summation::direct});
      for (const double tolerance : {1e-2, 1e-5, 1e-8})
        EXPECT_LT(
            (layer_product(grid, space, forces, tolerance, {Summation::fast}) - direct).norm() /
                direct.norm(),
            3 * tolerance)
            << "cloud " << static_cast<int>(cloud) << ", equal " << equal;
    }
}

} // namespace
} // namespace multiblob::testing
