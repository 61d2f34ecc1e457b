// The solver of a ConstraintSystem: its clusters, its sweeps and their momentum, and its ranks.
#include "multiblob/constraints/constraint_system.hpp"

#include "multiblob/core/disjoint_sets.hpp"

#include <cmath>

namespace multiblob {

namespace {

// The benchmarks `flow` and `jams` show the effect of these numbers, and `dry` that of the last.

/// One solve cuts a cluster's residual by this factor, since its rows are about to be replaced.
/// A cluster with fewer rows is solved in full, which costs less than measuring its gaps again.
constexpr double residual_cut = 0.1;
constexpr int least_cut_rows = 200;

/// Sweeps in one direction have complex eigenvalues, which strong momentum can amplify. So they are
/// under-relaxed once momentum has built up, and more so each time that the squared residuals grow
/// by `unstable_growth`.
constexpr int plain_sweeps = 3;
constexpr double first_relaxation = 0.85;
constexpr double least_relaxation = 0.6;
constexpr double relaxation_decay = 0.9;
constexpr double unstable_growth = 2;

/// Across a stiff lubricated gap, a change of friction can call for a larger change of the normal
/// impulse that bounds it. Sweeps then cycle, so after this many, the relaxation may fall further.
constexpr int cycling_sweeps = 400;
constexpr double cycling_relaxation = 0.2;

/// A cluster that meets its limits is refined further, so that resting contacts converge from step
/// to step. It gets this many sweeps in all, or as many as relax a number of blocks. That number
/// grows with the impulses, which magnify the tilt that a residual leaves, up to the last number.
constexpr int refining_sweeps = 6;
constexpr double refining_work_per_tolerance = 0.2;
constexpr double most_refining_work = 5e4;

/// Conjugate gradients need about as many iterations as there are rows. So they are tried after as
/// many sweeps, but at least this many, and again each time that the sweeps have doubled.
constexpr double least_patience = 20;
constexpr double least_progress =
    0.9; ///< the share of the residual that is left, between two tries

/// The last residuals of a large cluster are often in a few places. That is checked after so many
/// sweeps, and if the share of unsolved blocks is small, those are solved beyond the goal by the
/// third factor. The check visits all bodies, so the cluster must have the last share of all
/// blocks.
constexpr int sweeps_between_parts = 8;
constexpr double most_unsolved_share = 0.01;
constexpr double part_accuracy = 0.1;
constexpr double least_large_share = 0.05;

/// Neighboring blocks share bodies, so a large cluster is swept in this many interleaved parts,
/// which the processor can overlap.
constexpr std::size_t streams = 4;

void interleave(std::vector<Block *> &blocks)
{
  const std::size_t part = blocks.size() / streams;
  if (part < streams) return;
  const std::vector<Block *> given = blocks;
  for (std::size_t k = 0; k < streams * part; ++k)
    blocks[k] = given[k % streams * part + k / streams];
}

} // namespace

/// Some bodies that several ranks have, and the routes between their copies.
struct ConstraintSystem::Exchange {
  std::vector<int> places;
  std::optional<Routes> routes;

  /// Those for which `least` ranks or more have blocks.
  Exchange(ConstraintSystem &system, const Vector &sharing, double least)
  {
    const Scene &scene = system.scene_;
    std::vector<int> numbers(scene.size(), -1);
    for (const int i : scene.halo->routes().items()) numbers[i] = 0;
    for (int i = 0; i < scene.size(); ++i) {
      const bool chosen = sharing[i] >= least && (i >= scene.owned() || numbers[i] == 0);
      numbers[i] = chosen ? count(places) : -1;
      if (chosen) places.push_back(system.place_of(i));
    }
    routes = scene.halo->routes().part(numbers, scene.owned());
  }
};

/// For each body, the number of ranks that have rows for it.
Vector ConstraintSystem::count_sharing() const
{
  Vector used = Vector::Zero(scene_.size());
  for (const Block &block : blocks_)
    for (const int place : {block.a, block.b})
      if (place > 0) used[members_[place].body] = 1;
  for (const Articulation &articulation : articulations_)
    for (const int place : articulation.places()) used[members_[place].body] = 1;
  return with_ghosts(scene_, summed_on_owners(scene_, std::move(used), 1), 1);
}

void ConstraintSystem::sum_over_ranks(const Exchange &exchange, SixValues *values) const
{
  const int n = count(exchange.places);
  const Index own = n - exchange.routes->copies();
  Vector sums(6 * Index{n});
  for (int k = 0; k < n; ++k) six(sums, k) = as_vector(values[exchange.places[k]]);
  exchange.routes->add_back(sums.data() + 6 * own, 6, sums.data());
  exchange.routes->send(sums.data(), 6, sums.data() + 6 * own);
  for (int k = 0; k < n; ++k) as_vector(values[exchange.places[k]]) = six(sums, k);
}

/// Gives bodies the sum of the changes that the ranks have made, or the average.
void ConstraintSystem::merge(const Exchange &exchange, bool average)
{
  for (const int i : exchange.places) as_vector(motions_[i]) -= as_vector(merged_[i]);
  sum_over_ranks(exchange, motions_.data());
  for (const int i : exchange.places) {
    if (!average && !as_vector(motions_[i]).isZero(0)) note_moved(i);
    as_vector(merged_[i]) += as_vector(motions_[i]) / (average ? sharing_[i] : 1);
    motions_[i] = merged_[i];
  }
}

/// Calls `visit` for each cluster of articulations and `chosen` blocks that this rank can solve
/// alone, if any of those is unsolved. Returns the common cluster of the rest, which the fluid, the
/// strain or the ranks couple.
template <class Choose, class Visit>
Cluster ConstraintSystem::visit_local_clusters(const Choose &chosen, const Visit &visit)
{
  DisjointSets sets(count(motions_));
  if (coupled_) sets.unite_all();
  const auto connect = [&](int a, int b) {
    if (b > 0) sets.unite(a, b);
    if (scene_.halo && sharing_[a] * sharing_[b] > 1) sets.unite(a, 0);
  };
  const auto has_rows = [&](const Block &block) {
    return (block.viscous != nullptr || !block.rows.empty()) && chosen(block);
  };
  for (const Block &block : blocks_)
    if (!coupled_ && has_rows(block)) connect(block.a, block.b);
  for (const Articulation &articulation : articulations_)
    for (const int place : articulation.places()) connect(articulation.places()[0], place);

  // With `next`, a list of each cluster's blocks, and then of its articulations.
  std::vector<int> first(motions_.size(), -1);
  std::vector<int> next(blocks_.size() + articulations_.size());
  for (int k = count(next); k-- > 0;) {
    const int joints = k - count(blocks_);
    if (joints < 0 && !has_rows(blocks_[k])) continue;
    const int place = joints < 0 ? blocks_[k].a : articulations_[joints].places()[0];
    next[k] = std::exchange(first[sets.lowest(place)], k);
  }

  Cluster cluster;
  std::vector<char> listed(motions_.size(), 0);
  const auto add_body = [&](int place) {
    if (place > 0 && std::exchange(listed[place], 1) == 0) cluster.bodies.push_back(place);
  };
  for (int i = count(first); i-- > 0;) {
    cluster.blocks.clear();
    cluster.articulations.clear();
    cluster.bodies.clear();
    bool unsolved = false;
    for (int k = first[i]; k >= 0; k = next[k]) {
      if (k < count(blocks_)) {
        const Block &block = *cluster.blocks.emplace_back(&blocks_[k]);
        unsolved = unsolved || block.unsolved;
        for (const int place : {block.a, block.b}) add_body(place);
        continue;
      }
      const Articulation &joints =
          *cluster.articulations.emplace_back(&articulations_[k - count(blocks_)]);
      unsolved = unsolved || joints.unsolved;
      for (const int place : joints.places()) add_body(place);
    }
    interleave(cluster.blocks);
    if (unsolved && i > 0) visit(cluster);
  }
  return cluster;
}

/// Brings the unknowns, or the direction in `previous_`, to where all joints obey their laws.
/// Returns the largest change on this rank, as a length. No two articulations share a body, so the
/// ranks add their changes.
double ConstraintSystem::relax_articulations(const Cluster &cluster, const Exchange *exchange,
                                             Articulation::Target target, double &strain)
{
  if (exchange == nullptr ? cluster.articulations.empty() : !scene_.joints) return 0;
  SixValues *values = target == Articulation::Target::unknowns ? motions_.data() : previous_.data();
  std::vector<SixValues> before;
  for (int k = 0; exchange != nullptr && k < count(exchange->places); ++k)
    before.push_back(values[exchange->places[k]]);

  std::array<double, 2> sums{};
  auto &[impulse, stiffness] = sums;
  for (Articulation *articulation : cluster.articulations) {
    impulse += articulation->begin(target, values, strain);
    stiffness += articulation->strain_stiffness();
    work += articulation->joints();
  }
  if (exchange != nullptr && free_strain_ != nullptr) scene_.ranks().sum(sums.data(), sums.size());
  strain += impulse / (1 + stiffness);
  double largest = 0;
  for (Articulation *articulation : cluster.articulations)
    largest = std::max(largest, articulation->finish(target, values, strain));
  if (exchange == nullptr) return largest;

  const std::vector<int> &places = exchange->places;
  for (int k = 0; k < count(places); ++k) as_vector(values[places[k]]) -= as_vector(before[k]);
  sum_over_ranks(*exchange, values);
  for (int k = 0; k < count(places); ++k) {
    as_vector(values[places[k]]) += as_vector(before[k]);
    merged_[places[k]] = motions_[places[k]];
  }
  return largest;
}

void ConstraintSystem::sweep_once(const Cluster &cluster, const Exchange *exchange, Sweep &sweep)
{
  add_momentum(cluster, sweep.momentum, motions_.data(), previous_.data());
  for (Articulation *articulation : cluster.articulations)
    articulation->add_momentum(sweep.momentum);
  const double last_strain = std::exchange(previous_strain_, strain_);
  strain_ += sweep.momentum * (strain_ - last_strain);
  work += count(cluster.blocks);
  const Communicator &ranks = scene_.ranks();
  if (exchange == nullptr) {
    sweep_over(cluster, motions_.data(), strain_, sweep);
  } else {
    for (const int i : exchange->places) merged_[i] = motions_[i];
    sweep.sharing = sharing_.data();
    sweep.strain_sharing = ranks.size();
    double strain = strain_;
    sweep_over(cluster, motions_.data(), strain, sweep);
    merge(*exchange, true);
    std::array<double, 3> sums{sweep.squared_residuals, sweep.alignment, strain - strain_};
    ranks.sum(sums.data(), sums.size());
    std::tie(sweep.squared_residuals, sweep.alignment) = std::tie(sums[0], sums[1]);
    strain_ += sums[2] / ranks.size();
  }
  sweep.worst = std::max(
      sweep.worst, relax_articulations(cluster, exchange, Articulation::Target::unknowns, strain_));
  if (exchange == nullptr) return;
  std::array<double, 2> maxima{sweep.worst, sweep.strongest};
  ranks.maximum(maxima.data(), maxima.size());
  std::tie(sweep.worst, sweep.strongest) = std::tie(maxima[0], maxima[1]);
}

/// If few blocks of a large cluster miss the goal, this solves them and their neighbors alone, and
/// returns true.
bool ConstraintSystem::solve_worst_parts(const Cluster &cluster, const Exchange *exchange,
                                         double goal)
{
  std::vector<char> marked(motions_.size(), 0);
  double excess = 0;
  for (Block *block : cluster.blocks) {
    block->unsolved = block->residual > goal;
    excess += (block->unsolved ? 1 : 0) - most_unsolved_share;
    if (block->unsolved) marked[block->a] = marked[block->b] = 1;
  }
  if ((exchange != nullptr ? scene_.ranks().total(excess) : excess) > 0) return false;
  marked[0] = 0;
  visit_local_clusters([&](const Block &block) { return marked[block.a] + marked[block.b] > 0; },
                       [&](const Cluster &part) {
                         solve_cluster(part, {0, 0, 0, part_accuracy * goal}, nullptr);
                       });
  return true;
}

bool ConstraintSystem::solve_cluster(const Cluster &cluster, const SolveLimits &limits,
                                     const Exchange *exchange)
{
  std::array<double, 3> sizes{static_cast<double>(cluster.blocks.size()), 0, 0};
  for (const Block *block : cluster.blocks) {
    sizes[1] += count(block->rows) + (block->viscous != nullptr ? 6 : 0);
    sizes[2] += block->wedged ? 0 : 1;
  }
  if (exchange != nullptr) scene_.ranks().sum(sizes.data(), sizes.size());
  const auto [blocks, rows, not_wedged] = sizes;
  double patience = std::max(least_patience, rows);
  const bool is_large = !coupled_ && most_unsolved_share * blocks >= 1 &&
                        (exchange != nullptr || blocks >= least_large_share * count(blocks_));
  bool contradictory = false;
  bool wedged = false;
  double left_before = infinity; // at the last contradiction
  double relaxation = first_relaxation;
  double least_squares = infinity;
  double first = 0;
  for (int sweeps = 1, since_restart = 0;; ++sweeps) {
    Sweep sweep{since_restart / (since_restart + 3.0), sweeps > plain_sweeps ? relaxation : 1};
    sweep_once(cluster, exchange, sweep);

    if (blocks == 0) sweep.worst = 0; // articulations are solved exactly
    const double left = std::isnan(sweep.squared_residuals) ? sweep.squared_residuals : sweep.worst;
    if (sweeps == 1) first = left;
    double scale = sweep.strongest;
    // The fluid must relax even where all contacts have opened.
    if (coupled_) scale = largest_scale_ = std::max({largest_scale_, scale, first});
    const double allowed =
        std::max({limits.rough, limits.fine, std::min(limits.coarse, limits.relative * scale)});
    const double cut = limits.rough > 0 || rows < least_cut_rows ? 0 : residual_cut;
    const double goal = std::max(cut * first, std::min(allowed, first / 2));
    const bool enough = left <= goal;
    const double refining_work =
        left > allowed ? 0 : refining_work_per_tolerance * sweep.strongest / limits.coarse;
    const bool refined = limits.rough > 0 || contradictory ||
                         (sweeps >= refining_sweeps &&
                          sweeps * blocks >= std::min(refining_work, most_refining_work));
    if (!(left > limits.fine) || (enough && refined) || wedged || sweeps >= limits.most_sweeps) {
      for (Block *block : cluster.blocks) {
        block->unsolved = !(left <= allowed);
        block->wedged = block->wedged || (wedged && block->unsolved);
      }
      for (Articulation *articulation : cluster.articulations) {
        articulation->unsolved = !(left <= allowed);
        articulation->isolated = blocks == 0 && free_strain_ == nullptr;
      }
      for (const int i : cluster.bodies) note_moved(i);
      strongest = std::max(strongest, sweep.strongest);
      residual = std::max(residual, left);
      return left <= allowed;
    }

    // Momentum is dropped when it overshoots (O'Donoghue and Candes 2015), or is unstable.
    const bool unstable = sweep.squared_residuals > unstable_growth * least_squares;
    const bool cycles = limits.has_friction && sweeps > cycling_sweeps;
    if (unstable)
      relaxation =
          std::max(cycles ? cycling_relaxation : least_relaxation, relaxation_decay * relaxation);
    since_restart = unstable || sweep.alignment < 0 ? 0 : since_restart + 1;
    if (is_large && !enough && sweeps % sweeps_between_parts == 0 &&
        solve_worst_parts(cluster, exchange, goal))
      since_restart = 0;
    if (sweeps >= patience) {
      contradictory = !minimise_in_subspace(cluster, exchange, 2 * sweeps);
      wedged = limits.finds_wedges && contradictory && left > least_progress * left_before &&
               not_wedged > 0;
      left_before = contradictory ? left : infinity;
      since_restart = 0;
      patience *= 2;
    }
    least_squares = since_restart == 0 ? sweep.squared_residuals
                                       : std::min(least_squares, sweep.squared_residuals);
  }
}

bool ConstraintSystem::solve(const SolveLimits &limits)
{
  strongest = residual = 0;
  bool solved = true;
  std::optional<Exchange> used;
  std::optional<Exchange> shared;
  if (scene_.halo) {
    const Vector sharing = count_sharing();
    used.emplace(*this, sharing, 1);
    shared.emplace(*this, sharing, 2);
    merged_.resize(motions_.size());
    sharing_.assign(motions_.size(), 1);
    for (const int i : shared->places) sharing_[i] = sharing[members_[i].body];
  }
  previous_.resize(motions_.size());
  for (Articulation &articulation : articulations_)
    for (const int place : articulation.places())
      articulation.unsolved = articulation.unsolved || members_[place].moved; // by a push
  Cluster common = visit_local_clusters(
      [](const Block &) { return true; },
      [&](const Cluster &cluster) { solved = solve_cluster(cluster, limits, nullptr) && solved; });

  const auto any_unsolved = [](const auto &parts) {
    return std::any_of(parts.begin(), parts.end(), [](const auto *part) { return part->unsolved; });
  };
  if (used) merge(*used, false);
  if (coupled_ ||
      scene_.ranks().any(any_unsolved(common.blocks) || any_unsolved(common.articulations))) {
    if (shared) {
      std::vector<int> &bodies = common.bodies;
      bodies.insert(bodies.end(), shared->places.begin(), shared->places.end());
      std::sort(bodies.begin(), bodies.end());
      bodies.erase(std::unique(bodies.begin(), bodies.end()), bodies.end());
    }
    solved = solve_cluster(common, limits, shared ? &*shared : nullptr) && solved;
    if (used) merge(*used, false);
  }

  for (int i = 1; free_strain_ != nullptr && i < count(members_); ++i) note_moved(i);
  for (const int place : moved_) update_move(place);
  return scene_.ranks().all(solved);
}

void ConstraintSystem::share_motions()
{
  if (!scene_.halo) return;
  const Exchange used(*this, count_sharing(), 1);
  merged_.resize(motions_.size());
  merge(used, false);
  for (const int place : moved_) update_move(place);
}

} // namespace multiblob
