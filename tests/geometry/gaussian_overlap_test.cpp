#include "multiblob/shapes/gaussian_overlap.hpp"

#include "support/world.hpp"

#include <gtest/gtest.h>

namespace multiblob::testing {
namespace {

TEST(GaussianOverlap, ForcesAndTorquesAreTheEnergysGradient)
{
  Random random(1);
  const GaussianOverlap potential{1.7, 0.6};
  const Vec3 first(0.4, 0.7, 1.6);
  const Vec3 second(1.1, 0.5, 0.5);
  int checked = 0;
  while (checked < 30) {
    const Pose a{random.in_cube(4), random.orientation()};
    const Pose b{Vec3::Zero(), random.orientation()};
    const auto at = [&](const Vector &move) {
      const Pose p = moved(a, move.head<6>());
      const Pose q = moved(b, move.tail<6>());
      return potential(p.position - q.position, ellipsoid_spread(first, p.orientation),
                       ellipsoid_spread(second, q.orientation));
    };
    const Repulsion here = at(Vector::Zero(12));
    if (here.energy == 0 || here.energy > 100) continue;
    ++checked;
    Vector loads(12);
    loads << here.force, here.torque_a, -here.force, here.torque_b;
    for (int k = 0; k < 12; ++k) {
      const Vector step = 1e-6 * Vector::Unit(12, k);
      EXPECT_NEAR(loads[k], (at(-step).energy - at(step).energy) / 2e-6, 1e-6 * (1 + loads.norm()));
    }
  }
}

TEST(GaussianOverlap, HasEnergyEpsilonAtTheContactDistanceOfBerneAndPechukas)
{
  // Their closed form for equal uniaxial ellipsoids.
  Random random(2);
  const Vec3 axes(0.5, 0.5, 1.5);
  const double chi = (9.0 - 1) / (9.0 + 1);
  for (int trial = 0; trial < 20; ++trial) {
    const Quat p = random.orientation();
    const Quat q = random.orientation();
    const Vec3 r = random.direction();
    const Vec3 u = p * Vec3::UnitZ();
    const Vec3 v = q * Vec3::UnitZ();
    const double contact =
        1 / std::sqrt(1 - chi / 2 *
                              (std::pow(r.dot(u + v), 2) / (1 + chi * u.dot(v)) +
                               std::pow(r.dot(u - v), 2) / (1 - chi * u.dot(v))));
    const GaussianOverlap potential{2.5, 0.2};
    const auto energy = [&](double distance) {
      return potential(distance * r, ellipsoid_spread(axes, p), ellipsoid_spread(axes, q)).energy;
    };
    EXPECT_NEAR(energy(contact), 2.5, 1e-10);
    EXPECT_EQ(energy(contact + 0.0245), 0);
    EXPECT_EQ(energy(contact - 0.21), infinity);
    EXPECT_GE(potential.cutoff(1.5, 1.5), contact + 0.0244);
  }
}

} // namespace
} // namespace multiblob::testing
