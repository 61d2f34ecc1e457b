// The force laws.
#include "multiblob/constraints/block.hpp"

#include <cmath>

namespace multiblob {

/// The Coulomb bound on a row's multiplier.
inline double Block::limit(const Row &row, const Row &normal) const
{
  double pressing = std::min(normal.impulse(), row.bound.most_normal);
  if (row.bound.critical > 0 && pressing > 0) {
    double total = 0;
    for (const Row &each : rows)
      if (each.law == Law::unilateral) total += std::max(0.0, each.impulse());
    pressing *= std::max(0.0, 1 - row.bound.critical / total);
  }
  return row.bound.coefficient * pressing * row.scale;
}

void Block::relax(BlockVector &unknowns, double sharing, Sweep &sweep)
{
  const double step = sweep.relaxation / sharing;
  const double per_step = 1 / step;
  if (viscous) {
    ViscousRows &gap = *viscous;
    gap.forces_momentum *= sweep.momentum;
    unknowns.segment<6>(viscous_slot) = gap.forces += gap.forces_momentum;
    const Vec6 residual = -gap.vectors.transpose().lazyProduct(unknowns.head<strain_slot>());
    const Eigen::Matrix<double, strain_slot, 1> response = gap.vectors.lazyProduct(residual);
    unknowns.head<strain_slot>() += sweep.relaxation * response;
    gap.momentum = sweep.momentum * gap.momentum + step * residual;
    sweep.squared_residuals += residual.squaredNorm();
    sweep.alignment += residual.dot(gap.momentum);
    sweep.worst =
        std::max(sweep.worst, gap.length * gap.length * response.head<12>().squaredNorm());
  }

  for (Row &row : rows) row.multiplier += row.momentum *= sweep.momentum;
  const auto unlimited = [&](const Row &row) {
    return row.multiplier - step * (row.vector.dot(unknowns) + row.offset);
  };
  const auto set = [&](Row &row, double multiplier) {
    const double change = multiplier - row.multiplier;
    if (change == 0) return;
    row.multiplier = multiplier;
    row.momentum += change;
    unknowns += sharing * change * row.vector;
    const double residual = change * per_step;
    sweep.squared_residuals += residual * residual;
    sweep.alignment += residual * row.momentum;
    sweep.worst = std::max(sweep.worst, residual * residual * row.scale * row.scale);
  };
  for (int k = 0, normal = 0; k < count(rows); ++k) {
    Row &row = rows[k];
    if (row.law == Law::unilateral) {
      normal = k;
      set(row, std::max(0.0, unlimited(row)));
      sweep.strongest = std::max(sweep.strongest, row.impulse() * row.compliance);
      continue;
    }
    const bool planar = row.law == Law::coulomb_2d;
    Eigen::Vector2d wanted(unlimited(row), planar ? unlimited(rows[k + 1]) : 0);
    const double most = limit(row, rows[normal]);
    row.at_bound = wanted.squaredNorm() > most * most;
    if (row.at_bound) wanted *= most / wanted.norm();
    set(row, wanted[0]);
    if (planar) set(rows[++k], wanted[1]);
  }

  if (!viscous) return;
  const Vec6 change = (unknowns.segment<6>(viscous_slot) - viscous->forces) * (1 / sharing);
  viscous->forces += change;
  viscous->forces_momentum += change;
}

} // namespace multiblob
