// The solver of a ConstraintSystem: its clusters, its sweeps and their momentum, and its ranks.
#include "multiblob/constraints/constraint_system.hpp"

#include <cmath>

namespace multiblob {

namespace {

// The benchmarks `dense` and `jams` show the effect of these numbers, and `dry` that of the last.

/// One solve cuts a cluster's residual by this factor, since its rows are about to be replaced.
constexpr double residual_cut = 0.1;

/// Sweeps in one direction have complex eigenvalues, which strong momentum can amplify. So they are
/// under-relaxed once momentum has built up, and more so each time that the squared residuals grow
/// by `unstable_growth`.
constexpr int plain_sweeps = 3;
constexpr double first_relaxation = 0.85;
constexpr double least_relaxation = 0.6;
constexpr double relaxation_decay = 0.9;
constexpr double unstable_growth = 2;

/// A cluster that meets its limits is refined further, so that resting contacts converge from step
/// to step. It gets this many sweeps in all, or as many as relax a number of blocks. That number
/// grows with the impulses, which magnify the tilt that a residual leaves, up to the last number.
constexpr int refining_sweeps = 6;
constexpr double refining_work_per_tolerance = 0.2;
constexpr double most_refining_work = 5e4;

} // namespace

/// Some bodies that several ranks have, and the routes between their copies.
struct ConstraintSystem::Exchange {
  std::vector<int> bodies;
  Routes routes;

  Exchange(const Scene &scene, const Vector &sharing, double least)
      : routes(select(scene, sharing, least))
  {
  }

  Routes select(const Scene &scene, const Vector &sharing, double least)
  {
    std::vector<int> place(scene.size(), -1);
    for (const int i : scene.halo->routes().items()) place[i] = 0;
    for (int i = 0; i < scene.size(); ++i) {
      const bool chosen = sharing[i] >= least && (i >= scene.owned() || place[i] == 0);
      place[i] = chosen ? count(bodies) : -1;
      if (chosen) bodies.push_back(i);
    }
    return scene.halo->routes().part(place, scene.owned());
  }
};

void ConstraintSystem::count_sharing()
{
  Vector used = Vector::Zero(boundary_ + 1);
  for (const Block &block : blocks_) used[block.a] = used[block.b] = 1;
  sharing_ = with_ghosts(scene_, summed_on_owners(scene_, used.head(boundary_), 1), 1);
  sharing_.conservativeResizeLike(Vector::Ones(boundary_ + 1));
}

/// Gives bodies the sum of the changes that the ranks have made, or the average.
void ConstraintSystem::merge(const Exchange &exchange, bool average)
{
  const int n = count(exchange.bodies);
  const Index own = n - exchange.routes.copies();
  Vector changes(6 * Index{n});
  for (int k = 0; k < n; ++k) {
    const int i = exchange.bodies[k];
    six(changes, k) = (six(motions_, i) - six(merged_, i)) / (average ? sharing_[i] : 1);
  }
  exchange.routes.add_back(changes.data() + 6 * own, 6, changes.data());
  exchange.routes.send(changes.data(), 6, changes.data() + 6 * own);
  for (int k = 0; k < n; ++k) {
    const int i = exchange.bodies[k];
    six(motions_, i) = six(merged_, i) += six(changes, k);
    if (!six(changes, k).isZero(0)) note_moved(i);
  }
}

/// Calls `visit` for each cluster of blocks that this rank can solve alone, if it has an unsolved
/// block. Returns the joint cluster of the rest, which the fluid, the strain or the ranks couple.
template <class Visit>
ConstraintSystem::Cluster ConstraintSystem::visit_local_clusters(const Visit &visit)
{
  const auto top = [&](int i) {
    while (parents_[i] != i) i = parents_[i] = parents_[parents_[i]];
    return i;
  };
  const auto unite = [&](int i, int j) {
    const auto [low, high] = std::minmax({top(i), top(j)});
    parents_[low] = high;
  };
  const bool coupled = mobility_.coupled() || free_strain_ != nullptr;
  for (const Block &block : blocks_)
    for (const int i : {block.a, block.b, boundary_}) parents_[i] = coupled ? boundary_ : i;
  std::vector<std::pair<int, int>> members; // the top body of a cluster, and a block
  for (int k = 0; k < count(blocks_); ++k) {
    const Block &block = blocks_[k];
    if (!block.viscous && block.rows.empty()) continue;
    members.emplace_back(0, k);
    if (block.b != boundary_) unite(block.a, block.b);
    if (scene_.halo && sharing_[block.a] * sharing_[block.b] > 1) unite(block.a, boundary_);
  }
  for (auto &[body, k] : members) body = top(blocks_[k].a);
  if (!coupled) std::sort(members.begin(), members.end());

  Cluster cluster;
  for (auto next = members.begin(); next != members.end();) {
    const int body = next->first;
    bool unsolved = false;
    for (; next != members.end() && next->first == body; ++next) {
      const Block &block = blocks_[cluster.blocks.emplace_back(next->second)];
      unsolved = unsolved || block.unsolved;
      for (const int i : {block.a, block.b})
        if (i != boundary_ && std::exchange(parents_[i], -1) >= 0) cluster.bodies.push_back(i);
    }
    if (body == boundary_) break;
    if (unsolved) visit(cluster);
    cluster.blocks.clear();
    cluster.bodies.clear();
  }
  return cluster;
}

// Ranks that share a body each take it to be as many times more mobile, and then average their
// results. Unlike a plain sum, that cannot overshoot.
void ConstraintSystem::sweep_once(const Cluster &cluster, const Exchange *exchange, Sweep &sweep)
{
  for (const int i : cluster.bodies) {
    const Vec6 last = six(motions_, i);
    if (sweep.momentum > 0) six(motions_, i) += sweep.momentum * (last - six(previous_, i));
    six(previous_, i) = last;
  }
  strain_ += sweep.momentum * (strain_ - std::exchange(previous_strain_, strain_));
  const double first_strain = strain_;
  const int ranks = exchange != nullptr ? scene_.ranks().size() : 1;
  if (exchange != nullptr)
    for (const int i : exchange->bodies) six(merged_, i) = six(motions_, i);

  BlockVector unknowns = BlockVector::Zero();
  for (const int k : cluster.blocks) {
    Block &block = blocks_[k];
    auto a = six(motions_, block.a);
    auto b = six(motions_, block.b);
    unknowns.head<6>() = a;
    unknowns.segment<6>(6) = b;
    unknowns.tail<2>() = Eigen::Vector2d(strain_, 0);
    const double sharing = exchange != nullptr ? std::max(sharing_[block.a], sharing_[block.b]) : 1;
    block.relax(unknowns, sharing, sweep);
    if (exchange == nullptr) {
      a = unknowns.head<6>();
      b = unknowns.segment<6>(6);
      strain_ = unknowns[strain_slot];
    } else {
      a += sharing_[block.a] / sharing * (unknowns.head<6>() - a);
      b += sharing_[block.b] / sharing * (unknowns.segment<6>(6) - b);
      strain_ += ranks / sharing * (unknowns[strain_slot] - strain_);
    }
  }
  work += count(cluster.blocks);
  if (exchange == nullptr) return;

  merge(*exchange, true);
  std::array<double, 3> sums{sweep.squared_residuals, sweep.alignment, strain_ - first_strain};
  std::array<double, 2> maxima{sweep.worst, sweep.strongest};
  scene_.ranks().sum(sums.data(), sums.size());
  scene_.ranks().maximum(maxima.data(), maxima.size());
  sweep = {sweep.momentum, sweep.relaxation, sums[0], sums[1], maxima[0], maxima[1]};
  strain_ = first_strain + sums[2] / ranks;
}

bool ConstraintSystem::solve_cluster(const Cluster &cluster, const SolveLimits &limits,
                                     const Exchange *exchange)
{
  const double blocks =
      exchange != nullptr ? scene_.ranks().total(count(cluster.blocks)) : count(cluster.blocks);
  double relaxation = first_relaxation;
  double least_squares = infinity;
  double first = 0;
  for (int sweeps = 1, since_restart = 0;; ++sweeps) {
    Sweep sweep{since_restart / (since_restart + 3.0), sweeps > plain_sweeps ? relaxation : 1};
    sweep_once(cluster, exchange, sweep);

    const double left = std::sqrt(sweep.worst);
    if (sweeps == 1) first = left;
    double scale = sweep.strongest;
    // The fluid must relax even where all contacts have opened.
    if (mobility_.coupled()) scale = largest_scale_ = std::max({largest_scale_, scale, first});
    const double allowed =
        std::max({limits.rough, limits.fine, std::min(limits.coarse, limits.relative * scale)});
    const bool enough = left <= std::max(residual_cut * first, std::min(allowed, first / 2));
    const double refining_work =
        left > allowed ? 0 : refining_work_per_tolerance * sweep.strongest / limits.coarse;
    const bool refined = limits.rough > 0 || (sweeps >= refining_sweeps &&
                                              sweeps * blocks >= std::min(refining_work, most_refining_work));
    if (!(left > limits.fine) || (enough && refined) || (sweeps >= limits.most_sweeps && sweeps * blocks >= limits.ample_work)) {
      for (const int k : cluster.blocks) blocks_[k].unsolved = !(left <= allowed);
      for (const int i : cluster.bodies) note_moved(i);
      strongest = std::max(strongest, sweep.strongest);
      residual = std::max(residual, left);
      return left <= allowed;
    }

    // Momentum is dropped when it overshoots (O'Donoghue and Candes 2015), or is unstable.
    const bool unstable = sweep.squared_residuals > unstable_growth * least_squares;
    if (unstable) relaxation = std::max(least_relaxation, relaxation_decay * relaxation);
    since_restart = unstable || sweep.alignment < 0 ? 0 : since_restart + 1;
    least_squares = since_restart == 0 ? sweep.squared_residuals
                                       : std::min(least_squares, sweep.squared_residuals);
  }
}

bool ConstraintSystem::solve(const SolveLimits &limits)
{
  strongest = residual = 0;
  bool solved = true;
  if (scene_.halo) count_sharing();
  Cluster joint = visit_local_clusters(
      [&](const Cluster &cluster) { solved = solve_cluster(cluster, limits, nullptr) && solved; });

  const auto unsolved = [&](int k) { return blocks_[k].unsolved; };
  const bool solve_joint = mobility_.coupled() || free_strain_ != nullptr ||
                           std::any_of(joint.blocks.begin(), joint.blocks.end(), unsolved);
  if (scene_.halo) {
    const Exchange used(scene_, sharing_, 1);
    merge(used, false);
    if (scene_.ranks().any(solve_joint)) {
      const Exchange shared(scene_, sharing_, 2);
      joint.bodies.insert(joint.bodies.end(), shared.bodies.begin(), shared.bodies.end());
      std::sort(joint.bodies.begin(), joint.bodies.end());
      joint.bodies.erase(std::unique(joint.bodies.begin(), joint.bodies.end()), joint.bodies.end());
      solved = solve_cluster(joint, limits, &shared) && solved;
      merge(used, false);
    }
  } else if (solve_joint) {
    solved = solve_cluster(joint, limits, nullptr) && solved;
  }

  for (int i = 0; free_strain_ != nullptr && i < boundary_; ++i) note_moved(i);
  for (const int i : moved_) {
    need_root(i);
    six(move_, i) = six(given_, i) + root(i) * six(motions_, i);
    if (free_strain_ != nullptr) six(move_, i) += strain() * six(free_strain_->move, i);
  }
  return scene_.ranks().all(solved);
}

} // namespace multiblob
