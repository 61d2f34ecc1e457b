// Conjugate gradients on the rows that are within their bounds (Morales, Nocedal and Smelyanskiy
// 2008). Sweeps are slow to move an impulse between rows that are almost redundant, as those of
// flat faces are. This does it in a few iterations.
#include "multiblob/constraints/constraint_system.hpp"

namespace multiblob {

namespace {

constexpr double squared_residual_cut = 1e-12;

/// A row whose value must be zero. The direction of the search is kept in the unknowns' momenta.
struct FreeRow {
  Block *block;
  Row row;
  Row *source = nullptr;       ///< null for a viscous row
  const Row *normal = nullptr; ///< of its contact
  double slope = 0;            ///< of its Coulomb bound, against the normal's multiplier
  double residual = 0;

  double &direction() { return (source != nullptr ? *source : row).momentum; }

  double dot(const SixValues *bodies, SixValues ViscousRows::*fluid, double strain) const
  {
    double sum = row.strain * strain;
    for (int k = 0; k < 6; ++k) {
      sum += row.vector[k] * bodies[block->a].values[k] +
             row.vector[8 + k] * bodies[block->b].values[k];
      if (block->viscous != nullptr) sum += row.vector[16 + k] * (block->viscous->*fluid).values[k];
    }
    return sum;
  }

  void add(double factor, SixValues *bodies) const
  {
    for (int k = 0; k < 6; ++k) {
      bodies[block->a].values[k] += factor * row.vector[k];
      bodies[block->b].values[k] += factor * row.vector[8 + k];
      if (block->viscous != nullptr)
        block->viscous->momentum.values[k] += factor * row.vector[16 + k];
    }
  }

  /// The longest step, up to `most`, that keeps the impulse of a law's first row within its bound.
  double longest_step(double most) const
  {
    if (normal == nullptr) return most;
    const auto after = [](const Row &each, double step) {
      return each.multiplier + step * each.momentum;
    };
    const auto allowed = [&](double step) {
      if (source == normal) return after(*source, step) >= 0;
      const double second = row.law == Law::coulomb_2d ? after(source[1], step) : 0;
      return std::hypot(after(*source, step), second) <= slope * after(*normal, step);
    };
    if (allowed(most)) return most;
    double step = 0;
    for (double more = most / 2; more > 1e-12 * most; more /= 2)
      step += allowed(step + more) ? more : 0;
    return step;
  }
};

std::vector<FreeRow> free_rows(const Cluster &cluster)
{
  std::vector<FreeRow> rows;
  for (Block *block : cluster.blocks) {
    for (int j = 0; block->viscous != nullptr && j < 6; ++j)
      std::copy_n(block->viscous->vectors[j].begin(), 24,
                  rows.emplace_back(FreeRow{block, {}}).row.vector.begin());
    const Row *normal = nullptr;
    for (Row *row = block->rows.data(); row < block->rows.data() + block->rows.size(); ++row) {
      if (row->law == Law::unilateral) normal = row;
      const bool free = row == normal ? row->multiplier > 0 : !row->bound.reached;
      const int size = row->law == Law::coulomb_2d ? 2 : 1;
      for (int k = 0; k < size; ++k) {
        row[k].momentum = 0;
        if (free)
          rows.push_back({block, row[k], row + k, k == 0 ? normal : nullptr,
                          row->bound.limit / normal->multiplier});
      }
      row += size - 1;
    }
  }
  return rows;
}

} // namespace

bool ConstraintSystem::minimise_in_subspace(const Cluster &cluster, const Exchange *exchange,
                                            int iterations)
{
  const Communicator &ranks = exchange != nullptr ? scene_.ranks() : Communicator::alone();
  std::vector<FreeRow> rows = free_rows(cluster);
  double largest = 0;
  double squares = 0;
  for (FreeRow &each : rows) {
    each.residual = -each.dot(motions_.data(), &ViscousRows::forces, strain_) - each.row.offset;
    each.direction() = each.residual;
    squares += each.residual * each.residual;
    largest = std::max(largest, std::abs(each.row.multiplier));
  }
  largest = ranks.greatest(largest);
  squares = ranks.total(squares);

  SixValues *const changes = previous_.data();
  for (const double goal = squared_residual_cut * squares; squares > goal && iterations-- > 0;) {
    work += count(cluster.blocks);
    for (const int i : cluster.bodies) changes[i] = {};
    for (Block *block : cluster.blocks)
      if (block->viscous != nullptr) block->viscous->momentum = {};
    double strain = 0;
    for (FreeRow &each : rows) {
      each.add(each.direction(), changes);
      strain += each.direction() * each.row.strain;
    }
    if (exchange != nullptr) sum_over_ranks(*exchange, changes);
    strain = ranks.total(strain);
    relax_articulations(cluster, exchange, Articulation::Target::direction, strain);

    double curvature = 0;
    double fastest = 0;
    for (FreeRow &each : rows) {
      curvature += each.direction() * each.dot(changes, &ViscousRows::momentum, strain);
      if (each.source != nullptr) fastest = std::max(fastest, std::abs(each.direction()));
    }
    curvature = ranks.total(curvature);
    fastest = ranks.greatest(fastest);
    const double best = curvature > 0 ? squares / curvature : infinity;
    const double trusted = fastest > 0 ? largest / fastest : infinity;
    double step = std::min(best, trusted);
    const FreeRow *blocking = nullptr;
    for (const FreeRow &each : rows)
      if (const double longest = each.longest_step(step); longest < step)
        std::tie(step, blocking) = std::tuple(longest, &each);
    const double own_step = std::exchange(step, ranks.least(step));
    if (!(step < trusted)) return false;

    for (const int i : cluster.bodies) as_vector(motions_[i]) += step * as_vector(changes[i]);
    for (Block *block : cluster.blocks)
      if (ViscousRows *fluid = block->viscous; fluid != nullptr)
        as_vector(fluid->forces) += step * as_vector(fluid->momentum);
    for (Articulation *articulation : cluster.articulations) articulation->add_direction(step);
    strain_ += step * strain;
    for (FreeRow &each : rows) {
      if (each.source != nullptr) each.source->multiplier += step * each.direction();
      each.residual -= step * each.dot(changes, &ViscousRows::momentum, strain);
    }

    // A law that has reached its bound leaves the subspace, and the search starts again.
    if (blocking != nullptr && own_step == step) {
      const auto first = rows.begin() + (blocking - rows.data());
      const auto last = first + (blocking->row.law == Law::coulomb_2d ? 2 : 1);
      for (auto each = first; each != last; ++each) each->direction() = 0;
      rows.erase(first, last);
    }
    double next = 0;
    for (const FreeRow &each : rows) next += each.residual * each.residual;
    next = ranks.total(next);
    const double kept = step < best ? 0 : next / squares;
    for (FreeRow &each : rows) each.direction() = each.residual + kept * each.direction();
    squares = next;
  }
  return true;
}

} // namespace multiblob
