#include "multiblob/contact/common/pair_table.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/guarantee/gaps.hpp"

#include <utility>

namespace multiblob {

PairTable::PairTable(const Scene &scene, double floor, double range, bool check_paths,
                     std::shared_ptr<const NeighborList> neighbors, PairSource source)
    : scene_(&scene), floor_(floor), range_(range), first_range_(range), check_paths_(check_paths),
      neighbors_(std::move(neighbors)), source_(std::move(source)), last_link_(scene.size(), -1),
      moved_(scene.size(), 0)
{
}

PairTable PairTable::without_pairs(const Scene &scene)
{
  PairTable table(scene, 0, 0, false);
  table.has_pairs_ = false;
  return table;
}

void PairTable::set_strain(const Mat3 &strain)
{
  if (!strained_) scene_ = (strained_ = std::make_shared<Scene>(*scene_)).get();
  restrained_ = restrained_ || strain != strained_->space.strain;
  strained_->space.strain = strain;
}

void PairTable::cover()
{
  std::optional<NeighborList::Motion> motion;
  if (neighbors_) motion = neighbors_->cover(scene(), move_, range_);
  if (!motion) {
    neighbors_ =
        NeighborList::with_skins(scene(), move_, range_, source_,
                                 neighbors_ ? neighbors_->fluid_ranges() : std::vector<double>());
    motion = neighbors_->cover(scene(), move_, range_);
  }
  if (!motion) throw ExcessiveMove("the step is too long: its move is not finite");
  motion_ = std::move(*motion);
}

const std::vector<int> &PairTable::measure(const Vector &move)
{
  if (!has_pairs_) return measure(move, {});
  if (move_.size() > 0) {
    std::vector<int> moved;
    for (int i = 0; i < scene().size(); ++i)
      if (restrained_ || six(move, i) != six(move_, i)) moved.push_back(i);
    return measure(move, moved);
  }
  move_ = move;
  cover();
  for (int i = 0; i < scene().size(); ++i)
    farthest_ = std::max(farthest_, motion_.closing[i] / scene().bodies[i].thinnest());
  neighbors_->add_near(motion_, range_, candidates_);
  for (int i = 0; scene().space.walls() > 0 && i < scene().size(); ++i)
    add_near_walls(scene(), move_, i, range_, candidates_);
  measure_candidates();
  return changed_;
}

const std::vector<int> &PairTable::measure(const Vector &move, const std::vector<int> &moved)
{
  if (!has_pairs_) {
    move_ = move;
    return changed_;
  }
  bool covered = !std::exchange(restrained_, false);
  for (const int i : moved) {
    const Body &body = scene().bodies[i];
    const Vec6 change = six(move, i) - six(move_, i);
    motion_.sweeps[i].shift += change.head<3>();
    motion_.sweeps[i].bound += 16 * round_off * change.head<3>().lpNorm<1>();
    motion_.closing[i] += change.head<3>().norm();
    if (!body.shape->is_round()) motion_.closing[i] += body.bound() * change.tail<3>().norm();
    covered = covered && range_ <= neighbors_->reach(motion_, i);
    six(move_, i) = six(move, i);
  }
  if (!covered) cover();

  changed_.clear();
  candidates_.clear();
  // One pass over the whole list is quicker than looking up a large share of its bodies.
  constexpr int least_share = 12;
  const bool many = least_share * count(moved) > scene().size();
  for (const int i : moved) { // a pair is taken by the first of its bodies
    if (moved_[i] != 0) continue;
    const auto taken = [&](const Pair &pair) {
      return pair.any_body([&](int j) { return moved_[j] != 0; });
    };
    for_entries_of(i, [&](int k) {
      if (!taken(entries_[k].pair)) changed_.push_back(k);
    });
    const auto known = static_cast<std::ptrdiff_t>(candidates_.size());
    if (!many) neighbors_->add_near(motion_, range_, i, candidates_);
    add_near_walls(scene(), move_, i, range_, candidates_);
    const auto old = [&](const Pair &pair) { return taken(pair) || find(pair) >= 0; };
    candidates_.erase(std::remove_if(candidates_.begin() + known, candidates_.end(), old),
                      candidates_.end());
    moved_[i] = 1;
  }
  if (many) {
    const auto known = static_cast<std::ptrdiff_t>(candidates_.size());
    neighbors_->add_near(motion_, range_, candidates_);
    const auto old = [&](const Pair &pair) {
      return moved_[pair.a] + moved_[pair.b] == 0 || find(pair) >= 0;
    };
    candidates_.erase(std::remove_if(candidates_.begin() + known, candidates_.end(), old),
                      candidates_.end());
  }
  for (const int i : moved) moved_[i] = 0;
  measure_candidates();
  return changed_;
}

/// Measures a pair, and says whether it belongs in the table.
bool PairTable::examine(Entry &entry, bool known, int &work) const
{
  const Pair &pair = entry.pair;
  const double travel = check_paths_ ? Path::travel(scene(), pair, move_) : 0;
  entry.gap = gap_after(scene(), pair, move_, known ? infinity : std::max(range_, travel));
  const double depth = safe_path_depth * scene().thinnest(pair);
  const bool surely_clear = !check_paths_ || entry.gap - travel >= -depth;
  work = 1;
  if (!known && entry.gap >= range_ && surely_clear) return false;
  if (!known) entry.start = gap_of(scene(), pair);
  entry.clear = surely_clear;
  if (!surely_clear) {
    Path path(scene(), pair, move_, entry.start, entry.gap);
    entry.clear = path.clear(depth);
    work += path.work();
  }
  if (!known && entry.gap >= range_ && !entry.clear) entry.gap = gap_after(scene(), pair, move_);
  return known || entry.gap < range_ || !entry.clear;
}

/// Measures the entries in `changed_`, and then adds the candidates that belong in the table.
void PairTable::measure_candidates()
{
  // A pair that meets on a path of more radii than this is refused. No sensible step comes near it.
  constexpr double absurd_travel = 1e6;
  const auto too_long = [&](const Pair &pair) {
    return Path::travel(scene(), pair, move_) > absurd_travel * scene().thinnest(pair);
  };
  const int known = count(changed_);
  const int total = known + count(candidates_);
  // Absurd paths are slow to examine, so they are taken one by one, and the first ends the step.
  const bool may_be_absurd = !(farthest_ < absurd_travel / 4);
  constexpr int batch = 256;
  std::array<Entry, batch> found;
  std::array<bool, batch> belongs{};
  std::array<int, batch> work{};
  for (int first = 0; first < total; first += batch) {
    const int n = std::min(batch, total - first);
    parallel_for(n, batch, [&](int k) {
      const bool old = first + k < known;
      found[k] = old ? entries_[changed_[first + k]] : Entry{candidates_[first + k - known]};
      work[k] = 0;
      if (!may_be_absurd || !too_long(found[k].pair)) belongs[k] = examine(found[k], old, work[k]);
    });
    for (int k = 0; k < n; ++k) {
      if (work[k] == 0) belongs[k] = examine(found[k], first + k < known, work[k]);
      work_ += work[k];
      if (!belongs[k]) continue;
      if (!found[k].clear && too_long(found[k].pair))
        throw ExcessiveMove("the step is too long: ", scene().name(found[k].pair),
                            " meet in it, and a body moves by ", scene().largest_here(move_),
                            ". Shorten the time step, or check the forces");
      if (first + k < known)
        entries_[changed_[first + k]] = found[k];
      else
        changed_.push_back(add(found[k]));
    }
  }
}

int PairTable::find(const Pair &pair) const
{
  int found = -1;
  for_entries_of(pair.a, [&](int k) { found = entries_[k].pair == pair ? k : found; });
  return found;
}

int PairTable::add(const Entry &entry)
{
  const Pair &pair = entry.pair;
  if (check_paths_ && overlapping(scene(), entry.start))
    throw Error("", describe_overlap(scene(), pair, entry.start), " at the start of the step");
  MULTIBLOB_ASSERT(scene().owns(pair));
  const int index = count(entries_);
  entries_.push_back(entry);
  earlier_link_.push_back(std::exchange(last_link_[pair.a], 2 * index));
  const bool other = is_body(pair.b) && pair.b != pair.a;
  earlier_link_.push_back(other ? std::exchange(last_link_[pair.b], 2 * index + 1) : -1);
  return index;
}

int PairTable::include(const Pair &pair)
{
  if (const int known = find(pair); known >= 0) return known;
  Entry entry{pair, gap_of(scene(), pair)};
  int work = 0;
  examine(entry, true, work);
  return add(entry);
}

bool PairTable::accepts() const
{
  return scene().ranks().all(
      std::all_of(entries_.begin(), entries_.end(), [&](const Entry &e) { return accepts(e); }));
}

std::optional<PairTable::Entry> PairTable::worst() const
{
  const auto found =
      std::min_element(entries_.begin(), entries_.end(), [](const Entry &p, const Entry &q) {
        return std::make_pair(p.clear, p.gap) < std::make_pair(q.clear, q.gap);
      });
  const bool none = found == entries_.end();
  const bool clear = none || found->clear;
  const bool may_be = scene().ranks().all(clear) == clear && !none;
  if (!has_least(scene().ranks(), may_be ? found->gap : infinity) || none) return std::nullopt;
  return *found;
}

double PairTable::smallest_gap() const
{
  if (!has_pairs_) return infinity;
  const Communicator &ranks = scene().ranks();
  double smallest = infinity;
  for (const Entry &entry : entries_) smallest = std::min(smallest, entry.gap);
  smallest = ranks.least(smallest);
  if (smallest < first_range_) return smallest;
  const double margin = scene().margin - margin_used(scene(), move_);
  double reach = 2 * margin;
  for (int i = 0; i < scene().size(); ++i) {
    reach = std::min(reach, neighbors_->reach(motion_, i));
    for (const Pair &wall : scene().wall_pairs(i))
      if (near_wall(scene(), move_, wall, smallest))
        smallest = gap_after(scene(), wall, move_, smallest);
  }
  std::vector<Pair> pairs;
  neighbors_->add_near(motion_, std::min(smallest, reach), pairs);
  for (const Pair &pair : pairs) smallest = gap_after(scene(), pair, move_, smallest);
  smallest = ranks.least(smallest);
  if (ranks.all(smallest <= reach)) return smallest;
  Scene end = scene().after(move_);
  end.margin = margin;
  return survey_movable_gaps(end).smallest;
}

} // namespace multiblob
