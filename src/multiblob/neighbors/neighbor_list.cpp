#include "multiblob/neighbors/neighbor_list.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/distance/distance.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The skins grow as 1 / (1 - strain), so a step must stay well short of a strain of one.
constexpr double most_strain = 0.5;

/// The usual skin of a body, in its radii. Thinner skins are rebuilt too often in Brownian motion,
/// and thicker ones list too many pairs. The benchmark `dry` shows the effect.
constexpr double skin_in_radii = 0.4;

std::shared_ptr<const JointGraph> graph_of(const Scene &scene)
{
  return scene.joints ? scene.joints->graph() : nullptr;
}

/// Renames a listed pair's image, for bodies that have since been wrapped into the box.
void rewrap(const NeighborList::Motion &motion, Pair &pair)
{
  Eigen::Map<Eigen::Vector3i>(pair.image.data()) += motion.wraps[pair.a] - motion.wraps[pair.b];
}

/// Whether a pair's bounding spheres may come within `range`. On a straight path of length d, the
/// squared distance dips below that at the nearer end by at most d^2 / 4.
inline bool may_come_within(const NeighborList::Motion &motion, const Pair &pair, double safety,
                            double range)
{
  const auto &a = motion.sweeps[pair.a];
  const auto &b = motion.sweeps[pair.b];
  Vec3 start = a.start - b.start;
  Vec3 shift = a.shift - b.shift;
  if (pair.shifted()) {
    start -= motion.cell * pair.cells();
    shift -= motion.cell_change * pair.cells();
  }
  const double reach = a.bound + b.bound + range;
  return !(std::min(start.squaredNorm(), (start + shift).squaredNorm()) >=
           safety * safety * (reach * reach + shift.squaredNorm() / 4));
}

} // namespace

NeighborList::NeighborList(const Scene &scene, const Vector &move, double range,
                           const std::vector<double> &spare, const PairSource &source,
                           std::vector<double> fluid_ranges)
    : fluid_ranges_(std::move(fluid_ranges)), space_(scene.space), ghosts_(scene.ghosts),
      joints_(graph_of(scene))
{
  bodies_.reserve(scene.size());
  for (const Body &body : scene.bodies)
    bodies_.push_back({body.id, body.shape, body.pose, body.scale, body.solid, body.held});
  const Motion motion = motion_until(scene, move).value_or(Motion());
  if (!(motion.strain <= most_strain))
    throw Error("the box is strained by ", motion.strain, " in one step. Shorten the time step");

  const bool for_fluid = !fluid_ranges_.empty();
  MULTIBLOB_ASSERT(!for_fluid || count(fluid_ranges_) == scene.size());
  double longest_reach = 0;
  for (int i = 0; i < scene.size(); ++i) {
    const double needed = motion.closing[i] + std::max(range / 2, for_fluid ? fluid_ranges_[i] : 0);
    const double extra = spare.empty() ? 0 : spare[i];
    skins_.push_back(safety * safety * safety * needed / (1 - motion.strain) + extra);
    longest_reach = std::max(longest_reach, safety * scene.bodies[i].bound() + skins_[i]);
  }
  std::optional<std::vector<Pair>> candidates;
  if (source && scene.size() > 0) candidates = source(2 * longest_reach);
  from_source_ = candidates.has_value();
  if (!candidates && for_fluid) {
    Scene all_solid = scene;
    for (Body &body : all_solid.bodies) body.solid = true;
    candidates = pairs_near(all_solid, skins_, true);
  }
  if (!candidates) candidates = pairs_near(scene, skins_);
  const auto has_contact = [&](const Pair &pair) {
    return scene.bodies[pair.a].solid && scene.bodies[pair.b].solid && !scene.prescribed(pair) &&
           scene.owns(pair) && !scene.joined(pair);
  };

  if (scene.joints && scene.space.any_periodic())
    for (const Pair &pair : *candidates)
      if (scene.joined(pair)) joined_.push_back(pair);

  pairs_.resize(candidates->size());
  parallel_for(count(pairs_), 2000, [&](int k) {
    const Pair &pair = (*candidates)[k];
    const Body &a = scene.bodies[pair.a];
    const Body &b = scene.bodies[pair.b];
    const double skins = skins_[pair.a] + skins_[pair.b];
    // Gaps are kept for the bodies' full sizes, to which they swell during the step.
    const double swell = a.swell + b.swell;
    const double gap =
        for_fluid || has_contact(pair) ? gap_of(scene, pair, skins + swell) : infinity;
    pairs_[k] = {pair, gap < skins + swell ? gap - swell : infinity};
  });
  const auto far = [](const Listed &listed) { return listed.gap == infinity; };
  pairs_.erase(std::remove_if(pairs_.begin(), pairs_.end(), far), pairs_.end());
  if (for_fluid) {
    const auto rest =
        std::stable_partition(pairs_.begin(), pairs_.end(),
                              [&](const Listed &listed) { return has_contact(listed.pair); });
    without_contact_.assign(rest, pairs_.end());
    pairs_.erase(rest, pairs_.end());
  }

  first_.assign(scene.size() + 2, 0);
  const auto for_ends = [&](const auto &visit) {
    for (int k = 0; k < count(pairs_); ++k) {
      visit(pairs_[k].pair.a, k);
      if (pairs_[k].pair.b != pairs_[k].pair.a) visit(pairs_[k].pair.b, k);
    }
  };
  for_ends([&](int body, int /*k*/) { ++first_[body + 2]; });
  std::partial_sum(first_.begin(), first_.end(), first_.begin());
  of_body_.resize(first_.back());
  for_ends([&](int body, int k) { of_body_[first_[body + 1]++] = k; });
}

std::shared_ptr<const NeighborList> NeighborList::with_skins(const Scene &scene, const Vector &move,
                                                             double range, const PairSource &source,
                                                             std::vector<double> fluid_ranges)
{
  std::vector<double> skins(scene.size());
  for (int i = 0; i < scene.size(); ++i) skins[i] = skin_in_radii * scene.bodies[i].thinnest();
  if (count(fluid_ranges) != scene.size()) fluid_ranges.clear();
  return std::make_shared<NeighborList>(scene, move, range, skins, source, std::move(fluid_ranges));
}

std::optional<std::vector<Pair>>
NeighborList::in_fluid_range(const Scene &scene, const std::vector<double> &ranges) const
{
  if (ranges != fluid_ranges_) return std::nullopt;
  const std::optional<Motion> motion = motion_until(scene, Vector::Zero(6 * Index{scene.size()}));
  if (!motion || !(motion->strain <= most_strain)) return std::nullopt;
  for (int i = 0; i < scene.size(); ++i)
    if (!(ranges[i] <= skin_left(*motion, i))) return std::nullopt;
  const auto reach = [&](int i) { return safety * (ranges[i] + motion->closing[i]); };
  std::vector<Pair> pairs;
  for (const std::vector<Listed> *list : {&pairs_, &without_contact_})
    for (auto [pair, gap] : *list) {
      if (std::min(gap, (1 - motion->strain) * gap) > reach(pair.a) + reach(pair.b)) continue;
      if (!motion->wraps.empty()) rewrap(*motion, pair);
      pairs.push_back(pair);
    }
  std::sort(pairs.begin(), pairs.end());
  return pairs;
}

std::optional<NeighborList::Motion> NeighborList::motion_until(const Scene &scene,
                                                               const Vector &move) const
{
  const Space &space = scene.space;
  if (space.periodic != space_.periodic || scene.size() != count(bodies_) ||
      scene.ghosts != ghosts_ || graph_of(scene) != joints_)
    return std::nullopt;
  const bool periodic = space.any_periodic();
  const Mat3 inverse = periodic ? Mat3(space_.cell.inverse()) : Mat3::Zero();
  const Mat3 edges = periodic_edges(space.cell, space);
  const Mat3 at_start = periodic_edges(space.cell - space_.cell, space) * inverse;
  const Mat3 in_step = periodic_edges(space.strain * space.cell, space) * inverse;
  const bool strained = !at_start.isZero(0) || !in_step.isZero(0);

  Motion motion;
  motion.strain = std::max(at_start.norm(), (at_start + in_step).norm());
  if (!(motion.strain <= most_strain)) return motion;

  // Each body's own displacement at the start of the step, and during it.
  const int n = scene.size();
  motion.cell = space.cell;
  motion.cell_change = space.strain * space.cell;
  motion.sweeps.reserve(n);
  motion.closing.resize(n);
  Points before(3, n);
  Points during(3, n);
  const Mat3 to_cells = periodic ? Mat3(space.cell.inverse()) : Mat3::Zero();
  const double unwrapped = periodic ? 0.25 / to_cells.squaredNorm() : infinity; // a shift, squared
  for (int i = 0; i < n; ++i) {
    const Body &body = scene.bodies[i];
    const Reference &known = bodies_[i];
    if (known.id != body.id || known.shape != body.shape || known.solid != body.solid ||
        known.held != body.held)
      return std::nullopt;
    double &closing = motion.closing[i];
    closing =
        (std::abs(body.scale - known.scale) + motion.strain * known.scale) * body.shape->bound();
    if (!body.shape->is_round())
      closing += body.swing(turn_between(known.pose.orientation, body.pose.orientation)) +
                 body.swing(six(move, i).tail<3>());

    const Vec3 &then = known.pose.position;
    const Vec3 &now = body.pose.position;
    Vec3 shift = now - then;
    // Each body answers for the rounding of its own coordinates.
    Motion::Sweep &sweep = motion.sweeps.emplace_back(Motion::Sweep{
        now, six(move, i).head<3>(),
        scene.bodies[i].bound() + 16 * round_off * (now.lpNorm<1>() + then.lpNorm<1>())});
    during.col(i) = six(move, i).head<3>();
    if (strained) {
      shift -= at_start * then;
      during.col(i) -= in_step * then;
    }
    if (const Vec3 cells = shift.squaredNorm() > unwrapped ? Vec3(to_cells * shift) : Vec3::Zero();
        cells.lpNorm<Eigen::Infinity>() > 0.5) {
      Vec3 whole = cells.array().round().cwiseMax(-1e6).cwiseMin(1e6);
      for (int d = 0; d < 3; ++d) whole[d] *= space.periodic[d] ? 1 : 0;
      motion.wraps.resize(n, Eigen::Vector3i::Zero());
      motion.wraps[i] = whole.cast<int>();
      shift -= edges * whole;
      during.col(i) -= space.strain * (edges * whole);
      sweep.start -= edges * whole;
      sweep.shift -= space.strain * (edges * whole);
    }
    before.col(i) = shift;
  }
  // In a small box, a body can come back to its place with its joint on another image.
  for (Pair pair : joined_) {
    if (!motion.wraps.empty()) rewrap(motion, pair);
    if (!scene.joined(pair)) return std::nullopt;
  }
  const Vec3 shared_before = before.rowwise().sum() / std::max(1, n);
  const Vec3 shared_during = during.rowwise().sum() / std::max(1, n);

  for (int i = 0; i < n; ++i) {
    const Vec3 start = before.col(i) - shared_before;
    const Vec3 end = start + during.col(i) - shared_during;
    motion.closing[i] += std::sqrt(std::max(start.squaredNorm(), end.squaredNorm()));
  }
  return motion;
}

std::optional<NeighborList::Motion> NeighborList::cover(const Scene &scene, const Vector &move,
                                                        double range) const
{
  std::optional<Motion> motion = motion_until(scene, move);
  if (!motion || !(motion->strain <= most_strain)) return std::nullopt;
  for (int i = 0; i < scene.size(); ++i)
    if (!(range <= reach(*motion, i))) return std::nullopt;
  return motion;
}

template <class Index>
void NeighborList::add_listed(const Motion &motion, double range, int how_many, const Index &index,
                              std::vector<Pair> &pairs) const
{
  const std::size_t known = pairs.size();
  const double kept = 1 - motion.strain;
  constexpr int batch = 256;
  std::array<int, batch> chosen; // NOLINT(*-member-init): zeroing it would cost more than its use
  for (int first = 0; first < how_many; first += batch) {
    int n = 0;
    for (int k = first; k < std::min(how_many, first + batch); ++k) {
      const auto &[pair, gap] = pairs_[chosen[n] = index(k)];
      // There is no branch, because the outcome is unpredictable.
      n += static_cast<int>(std::min(gap, kept * gap) <
                            safety * (range + motion.closing[pair.a] + motion.closing[pair.b]));
    }
    int near = 0;
    for (int k = 0; k < n; ++k)
      near += static_cast<int>(
          may_come_within(motion, pairs_[chosen[near] = chosen[k]].pair, safety, range));
    for (int k = 0; k < near; ++k) pairs.push_back(pairs_[chosen[k]].pair);
  }
  const std::size_t found = pairs.size();
  for (std::size_t k = known; k < found && !motion.wraps.empty(); ++k) rewrap(motion, pairs[k]);
}

void NeighborList::add_near(const Motion &motion, double range, std::vector<Pair> &pairs) const
{
  add_listed(
      motion, range, count(pairs_), [](int k) { return k; }, pairs);
}

void NeighborList::add_near(const Motion &motion, double range, int body,
                            std::vector<Pair> &pairs) const
{
  add_listed(
      motion, range, first_[body + 1] - first_[body],
      [&](int k) { return of_body_[first_[body] + k]; }, pairs);
}

std::optional<std::vector<Pair>> NeighborList::near(const Scene &scene, const Vector &move,
                                                    double range) const
{
  const std::optional<Motion> motion = cover(scene, move, range);
  if (!motion) return std::nullopt;
  std::vector<Pair> pairs;
  add_near(*motion, range, pairs);
  for (int i = 0; scene.space.walls() > 0 && i < scene.size(); ++i)
    add_near_walls(scene, move, i, range, pairs);
  return pairs;
}

} // namespace multiblob
