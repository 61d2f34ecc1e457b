// Continuation serves steps so long that the trial says nothing of where bodies touch. They start
// at rest, and the load is added in increments, each with its own linearised impulses. The accepted
// path is straight, so contacts are enforced at its local minima as well as at its end.
#include "multiblob/contact/native/strategies.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/core/parallel.hpp"

namespace multiblob {

Continuation::Continuation(ContactProblem &problem, bool check_paths)
    : problem_(problem), check_paths_(check_paths)
{
  double thickest = 0;
  for (const Body &body : problem.scene().bodies) {
    radius_ = std::min(radius_, body.thinnest());
    thickest = std::max(thickest, body.thinnest());
  }
  stride_ = radius_ = problem.ranks().least(radius_);
  thickest = problem.ranks().greatest(thickest);
  problem.table.widen(problem.target + problem.window + tuning::look_ahead * thickest);
}

void Continuation::linearise(int entry)
{
  const Scene &scene = problem_.scene();
  const Vector &move = problem_.move;
  const PairTable::Entry &measured = problem_.table.entries()[entry];
  const Pair &pair = measured.pair;
  const double radius = scene.thinnest(pair);
  PairState &state = problem_.pairs[entry];
  state.committed = state.total();
  state.constraints.clear();
  if (measured.gap < problem_.target + tuning::look_ahead * radius)
    problem_.find_contacts(entry, {scene, pair, move}, 0);
  const auto aim_at = [&](Constraint &each, double aim, double time) {
    each.jacobian = gradient_at(each.contact, pair, move, time);
    each.offset = std::max(each.contact.gap - aim, -tuning::increment_overlap * radius) / time -
                  each.jacobian.dot(move, pair.a, pair.b);
  };
  for (Constraint &each : state.constraints) aim_at(each, problem_.target, 1);
  if (!check_paths_) return;

  // `Path::clear` is sure to accept half of the safe depth. A dip aims for half of that.
  const double allowed = safe_path_depth * radius / 4;
  const double level = tuning::increment_overlap * radius;
  Path path(scene, pair, move, measured.start, measured.gap);
  for (const Path::Dip &dip : path.dips(level, allowed).value_or(std::vector<Path::Dip>()))
    for (const Contact &contact : PairQuery(scene, pair, move, dip.time).contacts(level)) {
      aim_at(state.constraints.emplace_back(Constraint{contact, {}, 0, 0, {}}), -allowed, dip.time);
      state.constraints.back().on_path = true;
    }
}

/// The worst of the gaps' deficits, each in its pair's radius.
double Continuation::deficit() const
{
  double worst = 0;
  for (const PairTable::Entry &entry : problem_.table.entries())
    worst = std::max(worst, (problem_.target - entry.gap) / problem_.scene().thinnest(entry.pair));
  return problem_.ranks().greatest(worst);
}

/// Halves the change from `from` until no overlap has grown deep, and returns the share kept.
double Continuation::take_share(const Vector &from)
{
  const Scene &scene = problem_.scene();
  const PairTable &table = problem_.table;
  const Vector shift = problem_.move - from;
  const std::vector<PairTable::Entry> before = table.entries();
  const auto stays_shallow = [&](int k) {
    const auto &[pair, start, gap, clear] = table.entries()[k];
    const double radius = scene.thinnest(pair);
    const double was = k < count(before) ? std::min(before[k].gap, 0.0) : 0;
    if (gap < was - tuning::increment_overlap * radius) return false;
    if (clear) return true;
    Path path(scene, pair, problem_.move, start, gap);
    // The box's strain, or swelling, may have made an overlap before any increment.
    const double deepest = tuning::path_overlap * radius - was;
    const bool shallow = path.clear(deepest, deepest - path_depth * radius);
    problem_.work += path.work();
    return shallow;
  };
  // A singular linearisation can ask for any shift at all.
  double share = std::min(1.0, 2 * (stride_ + radius_) / scene.largest(shift));
  for (const bool finite = scene.ranks().all(shift.allFinite()); finite && share > round_off;
       share /= 2) {
    problem_.move = from + share * shift;
    const std::vector<int> changed = problem_.measure();
    if (scene.ranks().all(std::all_of(changed.begin(), changed.end(), stays_shallow))) return share;
  }
  problem_.move = from;
  problem_.measure();
  return 0;
}

bool Continuation::advance(Vector &pending)
{
  const Communicator &ranks = problem_.ranks();
  const std::vector<int> all = problem_.all_entries();
  parallel_for(count(all), tuning::threaded_increment, [&](int k) { linearise(k); });
  problem_.work += count(all);

  const double left = problem_.scene().largest(pending);
  const double behind = deficit();
  if (left == 0)
    stride_ = tuning::increment_overlap * radius_; // a long push would only meet others
  const auto &entries = problem_.table.entries();
  const bool blocked =
      ranks.any(std::any_of(entries.begin(), entries.end(), [&](const auto &entry) {
        return !entry.clear && problem_.table.floor() <= entry.gap;
      }));
  const double part = behind > tuning::increment_overlap || (blocked && stalls_ == 0) ? 0
                      : left <= stride_                                               ? 1
                                        : stride_ / left;
  const Vector from = problem_.move;
  problem_.move += part * pending;
  // The linearisation errs by more than this, until the last increments.
  const double tolerance = std::max(tuning::coarse_share * problem_.window,
                                    tuning::increment_tolerance * radius_ *
                                        (left > 0 ? path_depth : std::min(behind, 1.0)));
  const bool solved =
      ranks.all(solve_linearised(problem_, all, tolerance, tolerance).unsolved.empty());
  const double share = take_share(from);
  for (PairState &state : problem_.pairs)
    for (Constraint &each : state.constraints) {
      each.lambda *= share;
      each.applied = ContactJacobian().add(each.lambda, each.jacobian);
      if (each.lambda > 0) state.strategy = Strategy::continuation;
      if (!each.on_path) continue;
      state.committed.add(std::exchange(each.lambda, 0), std::exchange(each.applied, {}));
    }

  pending *= 1 - share * part;
  if (part > 0 && left > 0)
    stride_ = std::min(stride_, left) * (share < 1 ? share : shallow() ? 2 : 1);
  stride_ = std::max(stride_, tuning::least_stride * radius_);
  const bool loading = solved && share * part * left > tuning::least_loading * radius_;
  const bool opening = deficit() < (1 - tuning::least_opening) * least_deficit_;
  if (loading || opening) least_deficit_ = deficit();
  // Beside held bodies a linear problem may have no solution at all, and finding that out is slow.
  const bool infeasible = !solved && ranks.any(problem_.scene().any_held());
  stalls_ = loading || opening ? 0 : stalls_ + (infeasible ? tuning::infeasible_stalls : 1);
  return stalls_ < tuning::most_stalls && !ranks.any(problem_.exhausted());
}

} // namespace multiblob
