#include "multiblob/hydro/common/plan_cache.hpp"

#include "multiblob/core/profile.hpp"
#include "multiblob/hydro/blob_product.hpp"
#include "support/clouds.hpp"
#include "support/thread_ranks.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

Space cube_of(double side)
{
  return {side * Mat3::Identity(), {true, true, true}, Mat3::Zero(), std::nullopt};
}

/// Compares products that use `plans` with those that use no cache.
void expect_same_bits(const BlobGrid &grid, const Space &space, ProductOptions options,
                      const std::shared_ptr<PlanCache> &plans)
{
  const Matrix forces = Random(1).normals(3 * Index{grid.size()});
  const auto plain = make_product(grid.centres, grid.radii, space, options);
  options.plans = plans;
  const auto cached = make_product(grid.centres, grid.radii, space, options);
  for (const double accuracy : {1e-2, 1e-6}) {
    Matrix expected;
    Matrix velocities;
    plain->apply(forces, expected, accuracy);
    cached->apply(forces, velocities, accuracy);
    EXPECT_TRUE(velocities == expected) << accuracy;
  }
}

TEST(PlanCache, OneCacheForAllBoundariesChangesNoBit)
{
  Random random(1);
  const auto plans = make_plan_cache();
  Space sheared = cube_of(30);
  const Space layer{30 * Mat3::Identity(), {true, true, false}, Mat3::Zero(), -30};
  const Space wall{Mat3::Identity(), {}, Mat3::Zero(), -30};
  ProductOptions options{Summation::fast};
  options.cutoff_factor = 0.6; // so that the open fluid has several meshes
  for (const bool equal : {true, false}) {
    BlobGrid grid = make_cloud(Cloud::uniform, 350, equal, random);
    for (const double step : {0.0, 0.0, 1e-9, 0.1}) {
      grid.centres += step * random.normals(grid.centres.size()).reshaped(3, grid.size());
      sheared.cell(0, 1) += step;
      for (const Space &space : {cube_of(30), cube_of(30), sheared, Space(), layer, wall})
        expect_same_bits(grid, space, options, plans);
    }
  }
}

TEST(PlanCache, RanksNeedNotAgreeOnWhatIsCached)
{
  on_ranks(6, [&](const Communicator &all) {
    Random random(all.rank());
    const BlobGrid own = make_cloud(Cloud::uniform, 520, true, random);
    ProductOptions options{Summation::fast, true, &all};
    options.spread = true;
    const auto plans = make_plan_cache();
    expect_same_bits(own, cube_of(33), options, plans);
    expect_same_bits(own, cube_of(33), options, all.rank() % 2 == 0 ? plans : make_plan_cache());
  });
}

TEST(PlanCache, ARunKeepsOneTableForEachMeshEvenInShear)
{
  Random random(2);
  ProductOptions options;
  options.plans = make_plan_cache();
  Profile profile;
  const Profile::Timer timer(Stage::other, &profile);
  Space space = cube_of(30);
  std::vector<Index> bytes;
  for (int step = 0; step < 6; ++step) {
    const BlobGrid grid = make_cloud(Cloud::uniform, 400, true, random);
    if (step > 2) space.cell(0, 1) += 1e-3;
    const auto product = make_product(grid.centres, grid.radii, space, options);
    Matrix velocities;
    for (const double accuracy : {1e-5, 2e-5})
      product->apply(random.normals(1200), velocities, accuracy);
    bytes.push_back(options.plans->bytes());
  }
  EXPECT_GT(bytes.front(), 0);
  EXPECT_EQ(bytes.back(), bytes.front());
  EXPECT_EQ(profile[Stage::planning].count, 6);
}

TEST(PlanCache, ItReusesTablesAndDropsTheLeastRecentlyUsed)
{
  PlanCache cache;
  const auto get = [&](double slot, double version = 0, Index size = 1) {
    return PlanCache::get(&cache, {slot}, {version},
                          [&]() -> Vector { return Vector::Zero(size); });
  };
  const PlanCache::Table often = get(-1);
  const PlanCache::Table once = get(-2);
  for (int slot = 0; slot < 2 * PlanCache::most_tables; ++slot) {
    get(slot);
    EXPECT_EQ(get(-1), often);
  }
  EXPECT_NE(get(-2), once);
  EXPECT_NE(get(-1, 1), often);
  EXPECT_NE(get(-3, 0, PlanCache::most_bytes / 8 + 1), nullptr);
  EXPECT_LE(cache.bytes(), PlanCache::most_bytes);
}

} // namespace
} // namespace multiblob::testing
