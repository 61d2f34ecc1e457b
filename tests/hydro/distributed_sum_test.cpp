// Products for ranks that each have their own blobs.
#include "multiblob/hydro/blob_product.hpp"

#include "support/clouds.hpp"
#include "support/thread_ranks.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// The last rank has no blob, and the others have stripes that lie across the cell's faces.
Matrix distributed_product(const BlobGrid &grid, const Space &space, const Matrix &forces,
                           double accuracy, int ranks, Summation sum = Summation::automatic)
{
  Matrix velocities = Matrix::Zero(forces.rows(), forces.cols());
  const Mat3 inverse = space.cell.inverse();
  on_ranks(ranks, [&](const Communicator &all) {
    std::vector<int> own;
    std::vector<int> rows;
    for (int k = 0; k < grid.size(); ++k) {
      const double along = inverse.row(1).dot(grid.centres.col(k)) + 0.1;
      if (static_cast<int>((along - std::floor(along)) * (ranks - 1)) != all.rank()) continue;
      own.push_back(k);
      rows.insert(rows.end(), {3 * k, 3 * k + 1, 3 * k + 2});
    }
    ProductOptions options{sum, true, &all};
    options.spread = true;
    Matrix part;
    make_product(grid.centres(Eigen::all, own), grid.radii(own), space, options)
        ->apply(forces(rows, Eigen::all), part, accuracy);
    velocities(rows, Eigen::all) = part;
  });
  return velocities;
}

TEST(DistributedSum, SlabsAndPencilsGiveTheProductOfOneRank)
{
  Random random(3);
  for (const bool equal : {true, false}) {
    const BlobGrid grid = make_cloud(Cloud::uniform, 3200, equal, random);
    Space space{59 * Mat3::Identity(), {true, true, true}, Mat3::Zero(), std::nullopt};
    space.cell(0, 1) = equal ? 0 : 20;
    const Matrix forces = random.normals(6 * Index{grid.size()}).reshaped(3 * grid.size(), 2);
    Matrix exact;
    make_product(grid.centres, grid.radii, space, {})->apply(forces, exact, 1e-9);
    // At the lowest accuracy, 40 ranks are more than the mesh has planes.
    for (const auto &[ranks, accuracy] : {std::pair{3, 1e-5}, {6, 1e-8}, {9, 1e-5}, {40, 1e-2}})
      EXPECT_LT((distributed_product(grid, space, forces, accuracy, ranks) - exact).norm(),
                3 * accuracy * exact.norm())
          << ranks << " ranks, equal " << equal;
  }
}

Space open_space(double stripes_repeat, std::optional<double> wall = std::nullopt)
{
  return {stripes_repeat * Mat3::Identity(), {}, Mat3::Zero(), wall};
}

TEST(DistributedSum, EveryKindOfCloudHasTheDirectSum)
{
  Random random(5);
  int turn = 0;
  for (const Cloud cloud : {Cloud::uniform, Cloud::clustered, Cloud::cored, Cloud::flat,
                            Cloud::filament, Cloud::overlapping}) {
    const BlobGrid grid =
        make_cloud(cloud, cloud == Cloud::cored ? 12000 : 6000, ++turn % 2 == 0, random);
    const Matrix forces = random.normals(3 * Index{grid.size()});
    Matrix exact;
    make_product(grid.centres, grid.radii, {}, {Summation::direct})->apply(forces, exact, 1e-9);
    for (const auto &[ranks, accuracy] : {std::pair{3, 1e-5}, {6, 1e-2}})
      EXPECT_LT(
          (distributed_product(grid, open_space(50), forces, accuracy, ranks, Summation::fast) -
           exact)
              .norm(),
          3 * accuracy * exact.norm())
          << ranks << " ranks, cloud " << turn;
  }
}

TEST(DistributedSum, LayersAndOpenWallsGiveTheProductOfOneRank)
{
  Random random(6);
  for (const bool equal : {true, false}) {
    BlobGrid grid = make_cloud(Cloud::flat, 3200, equal, random);
    for (double &height : grid.centres.row(2)) height = 0.5 + 7 * random.uniform();
    const Matrix forces = random.normals(6 * Index{grid.size()}).reshaped(3 * grid.size(), 2);
    Space layer{170 * Mat3::Identity(), {true, true, false}, Mat3::Zero(), 0.0};
    layer.cell(0, 1) = equal ? 0 : 40;
    Space slit = layer;
    slit.lid = 8;
    for (const Space &space : {layer, slit, open_space(170, 0.0)}) {
      Matrix exact;
      make_product(grid.centres, grid.radii, space, {})->apply(forces, exact, 1e-8);
      // At the lowest accuracy, 24 ranks are more than the mesh has columns to give.
      for (const auto &[ranks, accuracy] : {std::pair{3, 1e-5}, {24, 1e-2}})
        EXPECT_LT(
            (distributed_product(grid, space, forces, accuracy, ranks, Summation::fast) - exact)
                .norm(),
            3 * accuracy * exact.norm())
            << ranks << " ranks, equal " << equal << ", walls " << space.walls() << ", periodic "
            << space.is_layer();
    }
  }
}

TEST(ReplicatedSum, RanksThatDivideTheWorkGiveTheProductOfOneRank)
{
  Random random(7);
  const Space cell{59 * Mat3::Identity(), {true, true, true}, Mat3::Zero(), std::nullopt};
  const Space layer{59 * Mat3::Identity(), {true, true, false}, Mat3::Zero(), -70};
  for (const int blobs : {100, 700, 3200}) // serial, meshes on one rank, and partitioned meshes
    for (const Space &space : {Space(), cell, layer, open_space(1, -70)}) {
      const BlobGrid grid = make_cloud(Cloud::uniform, blobs, true, random);
      const Matrix forces = random.normals(3 * Index{blobs});
      const auto product = [&](const Communicator &ranks) {
        Matrix velocities;
        make_product(grid.centres, grid.radii, space, {Summation::fast, false, &ranks})
            ->apply(forces, velocities, 1e-3);
        return velocities;
      };
      const Matrix alone = product(Communicator::alone());
      on_ranks(3, [&](const Communicator &all) {
        EXPECT_TRUE(product(all).isApprox(alone, 1e-10)) << blobs;
      });
    }
}

TEST(DistributedSum, SmallAndDirectSumsGatherTheBlobs)
{
  Random random(4);
  const Space layer{32 * Mat3::Identity(), {true, true, false}, Mat3::Zero(), -20};
  for (const auto &[blobs, space] :
       {std::pair{500, Space()}, {500, layer}, {3200, open_space(30, -10)}}) {
    const BlobGrid grid = make_cloud(Cloud::uniform, blobs, false, random);
    const Matrix forces = random.normals(3 * Index{grid.size()});
    Matrix exact;
    make_product(grid.centres, grid.radii, space, {})->apply(forces, exact, 1e-9);
    EXPECT_LT((distributed_product(grid, space, forces, 1e-6, 3) - exact).norm(),
              3e-6 * exact.norm());
  }
}

} // namespace
} // namespace multiblob::testing
