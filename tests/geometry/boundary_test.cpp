#include "multiblob/distance/pair_query.hpp"

#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

Scene in_slit(Shape shape, const Pose &pose)
{
  Scene scene;
  scene.space.wall = -4;
  scene.space.lid = 4;
  scene.bodies.push_back({7, std::make_shared<Shape>(std::move(shape)), pose});
  return scene;
}

TEST(Boundary, IsAHeldHalfSpaceThatNeitherMovesNorTakesLoads)
{
  Scene scene = in_slit(Shape::sphere(1), {});
  Vector loads = Vector::Ones(6);
  for (const Pair &pair : scene.wall_pairs(0)) {
    const Body &body = scene.body(pair.b);
    EXPECT_EQ(body.shape->type(), Shape::Type::half_space);
    EXPECT_TRUE(body.immovable());
    const Pose pose = scene.pose(pair.b);
    EXPECT_EQ(pose.position + 4 * (pose.orientation * Vec3::UnitZ()), Vec3::Zero());
    EXPECT_EQ(scene.thinnest(pair), 1);
    EXPECT_EQ(scene.find_pair(7, body.id), pair);
    EXPECT_EQ(motion_of(loads, pair.b), Vec6::Zero());
    add_load(loads, pair.b, Vec6::Ones());
  }
  EXPECT_EQ(loads, Vector::Ones(6));
  scene.space.lid.reset();
  EXPECT_FALSE(scene.find_pair(7, Pair::lid));
}

TEST(Boundary, TheLidIsTheWallTurnedOverForEveryTypeOfShape)
{
  const TriangleSoup tetrahedron{{{1, 1, 1}, {1, -1, -1}, {-1, 1, -1}, {-1, -1, 1}},
                                 {{0, 1, 2}, {0, 1, 3}, {0, 2, 3}, {1, 2, 3}}};
  const Quat over(0, 1, 0, 0);
  Random random(5);
  for (const Shape &shape : {Shape::rod(3, 0.5), Shape::boomerang(4, 0.5),
                             Shape::ellipsoid({1, 2, 0.5}), Shape::mesh(tetrahedron)}) {
    const Pose pose{{3, -2, -1}, random.orientation()};
    const Scene below = in_slit(shape, pose);
    const Scene above = in_slit(shape, {over * pose.position, over * pose.orientation});
    const Contact wall = PairQuery(below, {0, Pair::wall}, Vector::Zero(6)).closest();
    const PairQuery query(above, {0, Pair::lid}, Vector::Zero(6));
    for (const Contact &lid : {query.closest(), query.follow(wall.id, 0)}) {
      EXPECT_NEAR(lid.gap, wall.gap, 1e-13);
      EXPECT_EQ(lid.normal, -Vec3::UnitZ());
      EXPECT_LT((lid.arm_a - over * wall.arm_a).norm(), 1e-13);
      EXPECT_EQ(lid.arm_b, Vec3::Zero());
    }
  }
}

} // namespace
} // namespace multiblob::testing
