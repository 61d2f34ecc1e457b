#include "multiblob/distance/path.hpp"

#include "geometry/scenes.hpp"
#include "multiblob/distance/distance.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(Path, IsConservativeUnderTranslationAndRotation)
{
  Random random(6);
  int blocked = 0;
  int clear = 0;
  const std::vector<Species> shapes = bare_shapes(1);
  for (int trial = 0; trial < 300; ++trial) {
    const World world = two_of(shapes[trial % 5], shapes[trial / 5 % 5], 6, random);
    const Pair pair{0, 1};
    const double start = Placement(world.scene, pair).gap();
    if (start < 0) continue;
    const Vector move = 2 * random.normals(12);
    const double depth = 0.02;
    double least = infinity;
    for (int k = 0; k <= 1000; ++k)
      least = std::min(least, Placement(world.scene, pair, move, k / 1000.0).gap(1));
    if (Path(world.scene, pair, move, start, Placement(world.scene, pair, move).gap())
            .clear(depth)) {
      EXPECT_GE(least, -depth);
      ++clear;
    } else {
      EXPECT_LT(least, 0);
      ++blocked;
    }
  }
  EXPECT_GT(blocked, 20);
  EXPECT_GT(clear, 20);
}

} // namespace
} // namespace multiblob::testing
