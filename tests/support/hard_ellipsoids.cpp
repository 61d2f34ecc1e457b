#include "support/hard_ellipsoids.hpp"

#include <utility>

namespace multiblob::testing {

namespace {

/// The square of the factor by which both could grow until they touch, or any lower bound on it
/// beyond `enough`. It is the maximum of a concave function, found by golden sections.
double contact_function(const Mat3 &a, const Mat3 &b, const Vec3 &apart, double enough)
{
  const auto at = [&](double l) {
    return l * (1 - l) * apart.dot(((1 - l) * a + l * b).inverse() * apart);
  };
  const double golden = (std::sqrt(5.0) - 1) / 2;
  double outer = 0;
  double other = 1;
  double inner = golden;
  double best = at(inner);
  while (best < enough && std::abs(other - outer) > 5e-3) {
    const double next = outer + golden * (inner - outer);
    if (const double value = at(next); value > best) {
      other = std::exchange(inner, next);
      best = value;
    } else {
      outer = std::exchange(other, next);
    }
  }
  return best;
}

} // namespace

double monte_carlo_pressure(const Scene &start, const Vec3 &semi_axes, int sweeps, Random &random)
{
  const double side = start.space.cell(0, 0);
  const int n = start.size();
  const auto spread_of = [&](const Pose &pose) -> Mat3 {
    const Mat3 axes = pose.orientation.toRotationMatrix() * semi_axes.asDiagonal();
    return axes * axes.transpose();
  };
  std::vector<Pose> poses;
  std::vector<Mat3> spreads;
  for (const Body &body : start.bodies) {
    poses.push_back(body.pose);
    spreads.push_back(spread_of(body.pose));
  }
  const auto room = [&](const Vec3 &place, const Mat3 &spread, int j, double enough) {
    Vec3 apart = place - poses[j].position;
    for (double &x : apart) x -= side * std::nearbyint(x / side);
    if (apart.norm() > 2 * enough * semi_axes.maxCoeff()) return enough;
    return std::sqrt(contact_function(spread, spreads[j], apart, enough * enough));
  };

  // Z = 1 + (pairs that a shrinking of the box by e would bring to touch) / (3 N e), as e goes to
  // 0. The weight 9 - 36 x + 30 x^2 on (0, 1) takes a quadratic density to its value at 0.
  constexpr double window = 0.12;
  double touching = 0;
  for (int sweep = -sweeps / 10; sweep < sweeps; ++sweep)
    for (int i = 0; i < n; ++i) {
      const Vec3 shift = random.in_cube(semi_axes.minCoeff());
      const Pose next = moved(poses[i], join(shift, random.in_cube(0.6)));
      const Mat3 spread = spread_of(next);
      bool free = true;
      for (int j = 0; j < n && free; ++j) free = j == i || room(next.position, spread, j, 1) >= 1;
      if (free) {
        poses[i] = next;
        spreads[i] = spread;
      }
      for (int j = 0; j < i && sweep >= 0; ++j)
        if (const double x = (room(poses[i].position, spreads[i], j, 1 + 2 * window) - 1) / window;
            x < 1)
          touching += 9 - 36 * x + 30 * x * x;
    }
  return 1 + touching / (3 * n * window * sweeps);
}

} // namespace multiblob::testing
