#include "multiblob/grids/inscribed_grid.hpp"

#include "multiblob/linear_algebra/dense.hpp"
#include "support/world.hpp"
#include "true_resistances.hpp"

#include <gtest/gtest.h>

namespace multiblob {
namespace {

/// The least and the greatest ratio of a lone body's dissipation to the true one.
Eigen::Array2d lone_ratios(const InscribedGrid &inscribed, const Mat6 &exact)
{
  const BlobBody body(inscribed.grid, inscribed.inscription);
  const Mat6 root = dense::square_root(dense::solve_definite(exact, Mat6::Identity()));
  const Vec6 ratios = dense::eigenpairs(Mat6(root * body.resistance() * root)).values;
  return {ratios[0], ratios[5]};
}

TEST(InscribedGrid, SpheresHaveStokesDragAndTorque)
{
  for (const auto &[asked, got] : {std::pair{12, 13}, {0, 43}, {162, 163}}) {
    const InscribedGrid sphere = inscribed_sphere(2, asked);
    EXPECT_EQ(sphere.grid.size(), got);
    const Mat6 exact = join(Vec3::Constant(12 * pi), Vec3::Constant(64 * pi)).asDiagonal();
    EXPECT_LT((lone_ratios(sphere, exact) - 1).abs().maxCoeff(), 1e-3) << got;
  }
}

TEST(InscribedGrid, RodsAndBoomerangsHaveTheirTrueResistanceAndNoMore)
{
  const auto expect_close = [](const InscribedGrid &inscribed, const Mat6 &exact) {
    const Eigen::Array2d ratios = lone_ratios(inscribed, exact);
    EXPECT_GT(ratios[0], 0.995);
    EXPECT_LT(ratios[1], 1.001);
  };
  for (const auto &[length, exact] : true_rods()) expect_close(inscribed_rod(length, 1), exact);
  expect_close(inscribed_boomerang(4, 0.5), true_boomerang());
}

TEST(InscribedGrid, EveryBlobLiesWithinItsBody)
{
  using namespace testing;
  for (const Species &species :
       {Species::rod(2.1, 1, 1, Grid::inscribed), Species::rod(3e-6, 4e-7, 0, Grid::inscribed),
        Species::boomerang(5, 1, 1, Grid::inscribed)}) {
    const BlobGrid &grid = species.kind->grid();
    const double radius = species.shape->thinnest();
    for (int k = 0; k < grid.size(); ++k) {
      const judge::Figure centre = judge::sphere(0, grid.centres.col(k));
      EXPECT_LT(judge::gap(species.figure, centre) + grid.radii[k], 1e-6 * radius);
    }
  }
}

} // namespace
} // namespace multiblob
