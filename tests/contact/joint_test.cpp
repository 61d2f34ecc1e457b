#include "multiblob/grids/matched_grid.hpp"
#include "multiblob/integrator/integrator.hpp"
#include "multiblob/joints/joint_geometry.hpp"
#include "multiblob/linear_algebra/block_cholesky.hpp"
#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

Vector random_numbers(Random &random, Index size)
{
  return Vector::NullaryExpr(size, [&] { return random.uniform(-1, 1); });
}

Scene two_spheres_with(const Joint &joint)
{
  const auto sphere = std::make_shared<Shape>(Shape::sphere(1));
  Scene scene;
  scene.bodies = {{1, sphere, {Vec3(-2, 0, 0)}}, {2, sphere, {Vec3(2, 0, 0)}}};
  scene.joints = std::make_shared<JointSet>(std::vector{joint});
  return scene;
}

TEST(Joints, TheSparseFactorSolvesAndInvertsAGraphWithLoops)
{
  Random random(3);
  const Edges edges{{0, 1}, {2, 1}, {2, 3}, {3, 4}, {0, 4}, {5, 1}, {3, 5}};
  const BlockPattern pattern(6, edges);
  BlockCholesky sparse(pattern);
  sparse.set_diagonal(1);
  Matrix dense = Matrix::Identity(36, 36);
  for (const auto &edge : edges) {
    const Mat12 root = random_numbers(random, 144).reshaped(12, 12);
    const Mat12 part = root.lazyProduct(root.transpose());
    sparse.add(edge, part);
    for (const Index i : {0, 1})
      for (const Index j : {0, 1})
        dense.block<6, 6>(6 * Index{edge.at(i)}, 6 * Index{edge.at(j)}) +=
            part.block<6, 6>(6 * i, 6 * j);
  }
  ASSERT_TRUE(sparse.factorise());
  const BlockCholesky inverse = sparse.selected_inverse();
  for (const auto &edge : edges) {
    const Vector unit = Vector::Unit(36, 6 * Index{edge[0]} + 2);
    Vector column = unit;
    sparse.solve(column);
    EXPECT_LT((dense * column - unit).norm(), 1e-13);
    Vec12 expected;
    expected << six(column, edge[0]), six(column, edge[1]);
    EXPECT_LT((inverse.at(edge).col(2) - expected).norm(), 1e-14);
  }
}

TEST(Joints, TheirGradientsAndLoadDerivativesAreFiniteDifferences)
{
  using Type = Joint::Type;
  Random random(4);
  for (const Type type : {Type::link, Type::ball, Type::hinge, Type::fiber}) {
    Joint joint{type, 1, 2, {1, 2, 0}, 2 * random.direction(), random.direction()};
    joint.length = type == Type::link ? 3 : 0;
    joint.frame_a = random.orientation();
    joint.frame_b = joint.frame_a * Eigen::AngleAxisd(1.2, random.direction());
    const Scene scene = two_spheres_with(joint);
    const PlacedJoint placed(scene, 0, 0, 1);
    const Vec12 direction = random_numbers(random, 12);
    const Vec6 multipliers = random_numbers(random, 6);
    constexpr double step = 1e-5;
    const JointGeometry here(placed);
    const JointGeometry ahead(placed, step * direction, 0);
    const JointGeometry behind(placed, -step * direction, 0);
    EXPECT_LT(((ahead.coordinates - behind.coordinates) / (2 * step) -
               here.directions().transpose() * direction)
                  .norm(),
              1e-8);
    EXPECT_LT(((ahead.loads(multipliers) - behind.loads(multipliers)) / (2 * step) -
               here.load_derivative(multipliers) * direction)
                  .norm(),
              1e-6); // Part of the library's derivative is a forward difference.
  }
}

TEST(Joints, AMotorTurnsTwoEqualBodiesEquallyInOppositeSenses)
{
  Joint hinge{Joint::Type::hinge, 1, 2, {1, 2, 0}, Vec3(2, 0, 0), Vec3(-2, 0, 0)};
  hinge.motor = Joint::Motor::speed;
  hinge.motor_value = 0.5;
  Scene scene = two_spheres_with(hinge);
  const auto blobs = std::make_shared<BlobBody>(matched_sphere(1, 42).grid);
  Integrator integrator({FluidOptions(), Scheme::adams_bashforth});
  for (int n = 0; n < 10; ++n) integrator.step(scene, {blobs, blobs}, {Vector::Zero(12)}, 0.2);
  for (const int i : {0, 1}) {
    const Quat expected(Eigen::AngleAxisd(i - 0.5, Vec3::UnitZ()));
    EXPECT_LT(scene.bodies[i].pose.orientation.angularDistance(expected), 1e-4);
  }
}

} // namespace
} // namespace multiblob::testing
