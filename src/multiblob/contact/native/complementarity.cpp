#include "multiblob/contact/native/complementarity.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace multiblob {

ComplementarityResult solve_complementarity(Complementarity &problem, double tolerance,
                                            int most_products)
{
  const Communicator &ranks = *problem.ranks;
  Vector &x = problem.x;
  Vector &residual = problem.residual;
  const Index n = x.size();
  const int rows = std::max(1, problem.rows);
  const Vector inverse = problem.diagonal.cwiseInverse();
  Vector direction = Vector::Zero(n);
  Vector response(n);
  Vector jump(n);
  Vector jump_response(n);
  int products = 0;
  const auto apply = [&](const Vector &in, Vector &out) {
    problem.apply(in, out);
    // Redundant contacts make A singular, and this keeps a step along its null space finite.
    out += 1e-12 * problem.diagonal.cwiseProduct(in);
    ++products;
  };

  double last_energy = infinity; // infinite to restart the conjugate directions
  while (products < most_products) {
    double worst = 0;
    // Of the residuals of loaded contacts, and of those of violated contacts that carry no load.
    std::array<double, 2> sums{};
    auto &[energy, blocked] = sums;
    for (Index i = 0; i < n; ++i) {
      if (x[i] <= 0 && residual[i] >= 0) continue;
      worst = std::max(worst, std::abs(residual[i]));
      (x[i] > 0 ? energy : blocked) += residual[i] * residual[i] * inverse[i];
    }
    if (ranks.greatest(worst) <= tolerance) return {true, products};
    ranks.sum(sums.data(), 2);
    if (!std::isfinite(energy + blocked)) break;

    // Among redundant contacts, as of two flat faces, an early release only loads again the one
    // that was last unloaded. So each `rows` products, enough to solve a face, halve the eagerness.
    // That tends to Polyak's method, which visits no face twice.
    const bool release = blocked > std::ldexp(energy, products / rows);
    const double keep = release ? 0 : energy / last_energy;
    double room = infinity;
    for (Index i = 0; i < n; ++i) {
      const bool moves = x[i] > 0 || (release && residual[i] < 0);
      direction[i] = moves ? keep * direction[i] - inverse[i] * residual[i] : 0;
      if (direction[i] < 0) room = std::min(room, -x[i] / direction[i]);
    }
    apply(direction, response);
    room = ranks.least(room);
    std::array<double, 2> along{residual.dot(direction), direction.dot(response)};
    ranks.sum(along.data(), 2);
    const auto [slope, curvature] = along;
    if (!(curvature > 0)) break;
    double step = -slope / curvature;
    last_energy = release ? energy + blocked : energy;
    if (step < 0) { // round-off has spoilt the conjugacy
      last_energy = infinity;
      continue;
    }
    if (step <= room) {
      x = (x + step * direction).cwiseMax(0);
      residual += step * response;
      continue;
    }

    // The step leaves the face. A projection may unload many contacts; else it stops at the first.
    last_energy = infinity;
    const double safe_gain = room * (slope + room * curvature / 2);
    bool jumped = false;
    for (int attempt = 0; attempt < 3 && !jumped && step > room; ++attempt, step /= 4) {
      jump = (step * direction).cwiseMax(-x);
      apply(jump, jump_response);
      jumped = ranks.total(jump.dot(residual + jump_response / 2)) < safe_gain;
    }
    if (jumped) {
      x += jump;
      residual += jump_response;
    } else {
      x = (x + room * (1 + 1e-14) * direction).cwiseMax(0);
      residual += room * response;
    }
  }
  return {false, products};
}

} // namespace multiblob
