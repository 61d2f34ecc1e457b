#include "multiblob/neighbors/cell_search.hpp"

#include "geometry/scenes.hpp"
#include "multiblob/core/error.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Neighbors, MatchAllPairsInOpenPeriodicAndSkewedSpaces)
{
  Random random(1);
  for (int periodic = 0; periodic < 8; ++periodic) {
    Scene scene = scattered(40, 12, random);
    scene.space.cell << 7, 3, -2, 0, 5, 1, 0, 0, 9;
    scene.space.periodic = {periodic % 2 == 1, periodic / 2 % 2 == 1, periodic / 4 == 1};
    scene.bodies[3].solid = false;
    std::vector<double> reach(scene.size());
    for (double &r : reach) r = random.logarithmic(0.1, 4);

    std::vector<Pair> expected;
    for (int a = 0; a < scene.size(); ++a)
      for (int b = a; b < scene.size(); ++b)
        for (int k = 0; k < 11 * 11 * 11; ++k) {
          const Pair pair{a, b, {k / 121 - 5, k / 11 % 11 - 5, k % 11 - 5}};
          bool exists = a != 3 && b != 3 && Pair{a, a} < pair;
          for (int d = 0; d < 3; ++d)
            exists = exists && (scene.space.periodic[d] || pair.image[d] == 0);
          if (exists && scene.separation(pair).norm() <= reach[a] + reach[b])
            expected.push_back(pair);
        }
    EXPECT_GT(expected.size(), 20U);
    EXPECT_TRUE(pairs_within(scene, reach) == expected) << periodic;
  }
}

TEST(Neighbors, ACrowdIsRefusedBeforeItFillsTheMemory)
{
  Random random(2);
  const Scene scene = scattered(4000, 10, random);
  EXPECT_THROW(pairs_within(scene, std::vector<double>(scene.size(), 100)), Error);
}

} // namespace
} // namespace multiblob::testing
