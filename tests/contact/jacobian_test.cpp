#include "multiblob/contact/common/jacobian.hpp"
#include "multiblob/contact/paper/formulas.hpp"

#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

/// Two bodies of each pair of shapes, a little apart.
std::vector<World> near_pairs()
{
  Random random(1);
  const std::vector<Species> all{Species::sphere(0.6, 12), Species::rod(3, 0.4, 20),
                                 Species::boomerang(4, 0.5, 20)};
  std::vector<World> worlds;
  for (int k = 0; count(worlds) < 45; k = count(worlds)) {
    World world;
    world.add_at_random(all[k % 3], 3, 0, random);
    world.add_at_random(all[k / 3 % 3], 3, 0, random);
    if (Placement(world.scene, {0, 1}).gap() < 0.2) worlds.push_back(std::move(world));
  }
  return worlds;
}

Vector loads_of(const ContactJacobian &column)
{
  Vector loads = Vector::Zero(12);
  column.add_to(loads, 0, 1);
  return loads;
}

template <class F> Vector finite_gradient(const Vector &at, const F &function)
{
  Vector gradient(12);
  for (int k = 0; k < 12; ++k)
    gradient[k] =
        (function(at + 1e-6 * Vector::Unit(12, k)) - function(at - 1e-6 * Vector::Unit(12, k))) /
        2e-6;
  return gradient;
}

TEST(ContactJacobian, IsTheGradientOfTheGapEvenAfterLargeTurns)
{
  Random random(2);
  for (const World &world : near_pairs()) {
    const Vector move = random.normals(12);
    const Contact closest = PairQuery(world.scene, {0, 1}, move, 0.7).closest();
    const Vector finite = finite_gradient(move, [&](const Vector &at) {
      return Placement(world.scene, {0, 1}, at, 0.7).gap();
    });
    EXPECT_LT((0.7 * loads_of(gradient_at(closest, {0, 1}, move, 0.7)) - finite).norm(), 1e-6);
  }
}

TEST(Column, OfDIsLessTheGradientOfTheBarrier)
{
  const double dtry = 0.5;
  for (const World &world : near_pairs())
    for (const Distance distance : {Distance::particle, Distance::surface}) {
      const auto energy = [&](const Vector &move) {
        const PairQuery there(world.scene, {0, 1}, move);
        std::vector<Contact> points{there.closest()};
        if (distance == Distance::surface)
          for (const Contact &point : there.surface_points(dtry)) points.push_back(point);
        double sum = 0;
        for (const Contact &point : points) sum -= std::log((point.gap + dtry) / (2 * dtry));
        return sum;
      };
      const Vector force = -finite_gradient(Vector::Zero(12), energy);
      const Vector column =
          loads_of(paper_column(PairQuery(world.scene, {0, 1}, Vector::Zero(12)), dtry, distance));
      EXPECT_LT((column - force / force.head<3>().norm()).norm(), 1e-6);
    }
}

TEST(Column, OfDIsBalancedAndFollowsSwapsAndRigidMotion)
{
  Random random(3);
  for (World &world : near_pairs()) {
    const auto column = [&](const Pair &pair) {
      return paper_column(PairQuery(world.scene, pair, Vector::Zero(12)), 0.5, Distance::surface);
    };
    const ContactJacobian forward = column({0, 1});
    const Vec3 moment = world.scene.separation({0, 1}).cross(forward.on_a.head<3>());
    EXPECT_LT((forward.on_a + forward.on_b + join(Vec3::Zero(), moment)).norm(), 1e-13);
    EXPECT_LT((column({1, 0}).on_b - forward.on_a).norm(), 1e-7);
    const Quat turn = random.orientation();
    for (Body &body : world.scene.bodies)
      body.pose = {turn * body.pose.position + Vec3(1, 2, 3), turn * body.pose.orientation};
    EXPECT_LT(
        (column({0, 1}).on_a - join(turn * forward.on_a.head<3>(), turn * forward.on_a.tail<3>()))
            .norm(),
        1e-7);
  }
}

} // namespace
} // namespace multiblob::testing
