#include "multiblob/contact/pair_table.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/geometry/distance.hpp"
#include "multiblob/geometry/neighbors.hpp"
#include "multiblob/geometry/path.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

namespace multiblob {

PairTable::PairTable(const Scene &scene, double floor, double range, bool check_paths,
                     PairSource source)
    : scene_(scene), floor_(floor), range_(range), check_paths_(check_paths),
      source_(std::move(source)), budget_(scene.size(), -1), fall_(scene.size(), -1)
{
  if (scene.space.strain.norm() > 0.5)
    throw Error("the box is strained by ", scene.space.strain.norm(),
                " in one step. Shorten the time step");
}

void PairTable::set_range(double range)
{
  range_ = std::max(range_, range);
  all_stale_ = true;
}

void PairTable::cover(const Vector &move)
{
  // A common translation changes no gap, and the box's strain changes one only by its share.
  const Mat3 &strain = scene_.space.strain;
  const double stretch = strain.norm();
  const auto own_move = [&](int i) -> Vec3 {
    return six(move, i).head<3>() - strain * scene_.bodies[i].pose.position;
  };
  Vec3 common = Vec3::Zero();
  for (int i = 0; i < scene_.size(); ++i) common += own_move(i) / scene_.size();

  std::vector<double> need(scene_.size());
  std::vector<double> fall(scene_.size());
  bool covered = true;
  double largest = 0;
  for (int i = 0; i < scene_.size(); ++i) {
    const Body &body = scene_.bodies[i];
    const double swing = body.swing(six(move, i).tail<3>()) + body.swell;
    const double travel = (own_move(i) - common).norm() + swing;
    largest = std::max(largest, travel);
    need[i] = (travel + range_ / 2 + stretch * body.bound()) / (1 - stretch);
    fall[i] = scene_.space.wall ? std::abs(six(move, i).z()) + swing + range_ : -1;
    covered = covered && need[i] <= budget_[i] && fall[i] <= fall_[i];
  }
  if (covered) return;
  for (int i = 0; i < scene_.size(); ++i) {
    const double spare = std::min(largest, scene_.bodies[i].bound() / 4);
    budget_[i] = std::max(budget_[i], 1.25 * need[i] + spare);
    fall_[i] = std::max(fall_[i], 1.25 * fall[i] + spare);
  }
  add_pairs();
}

void PairTable::add_pairs()
{
  std::vector<double> reach(scene_.size());
  for (int i = 0; i < scene_.size(); ++i) reach[i] = scene_.bodies[i].bound() + budget_[i];
  std::optional<std::vector<Pair>> listed;
  if (source_ && !reach.empty())
    listed = source_(2 * *std::max_element(reach.begin(), reach.end()));
  if (!listed) listed = pairs_within(scene_, reach);

  std::vector<Pair> fresh;
  std::set_difference(listed->begin(), listed->end(), known_.begin(), known_.end(),
                      std::back_inserter(fresh));
  listed.reset();
  if (scene_.space.wall)
    for (int i = 0; i < scene_.size(); ++i)
      if (!std::binary_search(known_.begin(), known_.end(), Pair{i, Pair::wall}))
        fresh.push_back({i, Pair::wall});

  std::vector<double> gaps(fresh.size(), infinity);
  parallel_for(count(fresh), 2000, [&](int k) {
    const Pair &pair = fresh[k];
    if (!scene_.bodies[pair.a].solid || !(pair.with_wall() || scene_.bodies[pair.b].solid)) return;
    const double within = pair.with_wall() ? fall_[pair.a] : budget_[pair.a] + budget_[pair.b];
    const double gap = Placement(scene_, pair).gap(within);
    if (gap < within) gaps[k] = gap;
  });
  for (int k = 0; k < count(fresh); ++k) {
    if (gaps[k] == infinity) continue;
    entries_.push_back({fresh[k], gaps[k]});
    known_.push_back(fresh[k]);
  }
  if (!std::is_sorted(known_.begin(), known_.end())) std::sort(known_.begin(), known_.end());
  work_ += count(fresh);
}

void PairTable::measure(const Vector &move)
{
  cover(move);
  std::vector<char> moved(scene_.size());
  for (int i = 0; i < scene_.size(); ++i)
    moved[i] = static_cast<char>(all_stale_ || six(move, i) != six(move_, i));
  move_ = move;
  all_stale_ = false;
  ++stamp_;

  std::vector<int> samples(entries_.size(), 0);
  parallel_for(count(entries_), 200, [&](int k) {
    Entry &entry = entries_[k];
    const Pair &pair = entry.pair;
    if (entry.stamp >= 0 && moved[pair.a] == 0 && (pair.with_wall() || moved[pair.b] == 0)) return;
    entry.stamp = stamp_;
    const double travel = Path::travel(scene_, pair, move);
    entry.gap = entry.start - travel;
    entry.clear = true;
    if (entry.gap > range_ * (1 + 1e-6)) return;
    entry.gap = Placement(scene_, pair, move).gap(range_ + travel);
    Path path(scene_, pair, move, entry.start, entry.gap);
    entry.clear = !check_paths_ || path.clear(safe_path_depth * scene_.thinnest(pair));
    samples[k] = 1 + path.work();
  });
  work_ += std::accumulate(samples.begin(), samples.end(), 0.05 * count(entries_));
}

bool PairTable::accepts() const
{
  return std::all_of(entries_.begin(), entries_.end(),
                     [&](const Entry &entry) { return entry.gap >= floor_ && entry.clear; });
}

const PairTable::Entry &PairTable::worst() const
{
  return *std::min_element(entries_.begin(), entries_.end(), [](const Entry &p, const Entry &q) {
    return std::make_pair(p.clear, p.gap) < std::make_pair(q.clear, q.gap);
  });
}

} // namespace multiblob
