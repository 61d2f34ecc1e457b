#include "multiblob/neighbors/neighbor_list.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

// Bodies drift through a sheared box and are wrapped into it. Some are held or not solid.
TEST(NeighborList, AnAgedListHasEveryPairInTheFluidsRange)
{
  Random random(11);
  World world;
  world.make_periodic(9);
  for (int i = 0; i < 24; ++i) {
    world.add_at_random(i % 3 == 0 ? Species::rod(4, 0.5, 12) : Species::sphere(1, 12), 9, 0,
                        random);
    world.scene.bodies.back().solid = i % 4 != 1;
    if (i % 2 == 0) world.scene.bodies.back().held.set();
  }
  Scene &scene = world.scene;
  std::vector<double> ranges(scene.size());
  for (double &range : ranges) range = random.uniform(0, 0.5);
  const Vector still = Vector::Zero(6 * Index{scene.size()});

  std::shared_ptr<const NeighborList> list;
  int builds = 0;
  int found = 0;
  for (int n = 0; n < 40; ++n) {
    if (!list || !list->in_fluid_range(scene, ranges)) {
      list = NeighborList::with_skins(scene, still, 0, {}, ranges);
      ++builds;
    }
    const std::vector<Pair> pairs = list->in_fluid_range(scene, ranges).value();
    for (int a = 0; a < scene.size(); ++a)
      for (int b = a + 1; b < scene.size(); ++b)
        for (int k = 0; k < 27; ++k) {
          const Pair pair{a, b, {k % 3 - 1, k / 3 % 3 - 1, k / 9 - 1}};
          if (scene.separation(pair).norm() > 5 || world.judged_gap(pair) >= ranges[a] + ranges[b])
            continue;
          ++found;
          EXPECT_TRUE(std::binary_search(pairs.begin(), pairs.end(), pair)) << n;
        }
    scene.space.strain(0, 1) = 0.002;
    scene = scene.after(0.005 * random.normals(still.size()));
    for (Body &body : scene.bodies) {
      Vec3 &x = body.pose.position;
      x += Vec3(0.2 + 0.002 * x.y(), 0.1, 0);
      x -= scene.space.cell * (scene.space.cell.inverse() * x).array().round().matrix();
    }
  }
  EXPECT_GT(found, 200);
  EXPECT_GT(builds, 1);
  EXPECT_LT(builds, 15);
  ranges[0] += 0.1;
  EXPECT_FALSE(list->in_fluid_range(scene, ranges));
}

} // namespace
} // namespace multiblob::testing
