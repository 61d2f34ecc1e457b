#include "multiblob/contact/native_solver.hpp"

#include "multiblob/contact/tuning.hpp"
#include "multiblob/core/error.hpp"

#include <algorithm>
#include <utility>

namespace multiblob {

namespace {

/// Gives the remembered contacts their impulses, and returns the load that takes the move from the
/// warm start's response to theirs.
Vector recall(ContactProblem &problem, const WarmStart &start, const ContactMemory &memory,
              const Directions &directions)
{
  if (start.impulses.size() == 0) return {};
  for (const ContactMemory::Load &load : memory.loads) {
    const std::optional<Pair> pair = ContactMemory::pair_of(problem.scene(), load);
    if (!pair) continue;
    const int k = problem.table.include(*pair);
    problem.pairs.resize(problem.table.entries().size());
    const Contact contact = PairQuery(problem.scene(), *pair, problem.move, 0)
                                .follow(load.id, directions.play(problem, *pair));
    const double lambda = start.scale * load.lambda;
    Constraint each{contact, column_at(contact), 0, lambda, {}};
    each.contact.id = load.id;
    // A contact whose impulse would move it by over a radius magnifies any tilt of its normal from
    // step to step. It keeps its last direction while that is as true as the gaps can tell.
    const Column last{load.on_a, load.on_b};
    const double compliance = problem.model.compliance(each.column, *pair);
    const double radius = problem.scene().thinnest(*pair);
    each.keeps_column = lambda * compliance > radius &&
                        problem.model.compliance(Column(last).add(-1, each.column), *pair) <
                            std::pow(problem.window / radius, 2) * compliance;
    if (each.keeps_column) each.column = last;
    each.applied.add(lambda, each.column);
    problem.pairs[k].constraints.push_back(each);
  }
  return problem.model.apply(problem.impulses() - start.impulses);
}

/// Among the bodies that press on a pair, directly or not: the nearest pair with a driven body.
std::optional<std::string> describe_crush(const ContactProblem &problem, const Pair &stuck,
                                          const Vector &trial)
{
  const Scene &scene = problem.scene();
  std::vector<bool> seen(scene.size());
  std::vector<Pair> pressing{stuck};
  for (std::size_t next = 0; next < pressing.size(); ++next) {
    const Pair pair = pressing[next];
    for (const int i : {pair.a, pair.b}) {
      if (i < 0 || seen[i]) continue;
      seen[i] = true;
      const int other = i == pair.a ? pair.b : pair.a;
      const Vec6 driven = six(trial, i) - scene.bodies[i].free_part(six(trial, i));
      if (driven.head<3>().norm() + scene.bodies[i].swing(driven.tail<3>()) >
          tuning::fine_share * problem.window)
        return text(scene.name(i), " is driven against ", scene.name(other));
      problem.table.for_entries_of(i, [&](int k) {
        const PairTable::Entry &entry = problem.table.entries()[k];
        const bool loaded = k < count(problem.pairs) && problem.pairs[k].total().lambda > 0;
        if (loaded || entry.gap < problem.target + tuning::look_ahead * scene.thinnest(entry.pair))
          pressing.push_back(entry.pair);
      });
    }
  }
  return std::nullopt;
}

[[noreturn]] void give_up(const ContactProblem &problem, const Pair &culprit, const Vector &trial)
{
  const Pair &pair = problem.table.accepts() ? culprit : problem.table.worst().pair;
  if (const std::optional<std::string> crush = describe_crush(problem, pair, trial))
    throw Error("", *crush, ", which cannot give way: no contact forces were found that keep ",
                problem.scene().name(pair),
                " apart. Stop that motion sooner, or drive it by a force");
  throw Error("no contact forces were found that keep ", problem.scene().name(pair),
              " apart, for a trial step that moves a body by ", problem.scene().largest(trial),
              ". The packing is too dense, or the step is too long: shorten the time step, or ",
              "check the forces");
}

/// Whether a driven body has squeezed another out. Throws if that is a crush.
bool check_squeezing(const ContactProblem &problem, const Vector &trial)
{
  const Scene &scene = problem.scene();
  if (!scene.any_held()) return false;
  const double travel = scene.largest(trial);
  double greatest = 0;
  Pair pinched;
  for (int k = 0; k < count(problem.pairs); ++k) {
    const PairImpulse impulse = problem.pairs[k].total();
    if (impulse.lambda == 0) continue;
    const double size = problem.model.compliance(impulse.loads, problem.pair(k)) / impulse.lambda /
                        std::max(travel, scene.thinnest(problem.pair(k)));
    if (size <= greatest) continue;
    greatest = size;
    pinched = problem.pair(k);
  }
  if (greatest < tuning::squeezing_impulse) return false;
  const std::optional<std::string> crush = describe_crush(problem, pinched, trial);
  if (crush && greatest > tuning::crushing_impulse)
    throw Error("", *crush,
                " head on, and would crush it. Stop that motion sooner, or drive it by a force");
  return crush.has_value();
}

/// Tries Newton's method on the last increment's impulses, so that they end complementary. If it
/// fails, the problem is left as it was.
bool polish(ContactProblem &problem, const Vector &load, const Directions &directions)
{
  const Vector move = problem.move;
  std::vector<PairState> pairs = problem.pairs;
  for (PairState &state : problem.pairs)
    state.strategy = std::max(state.strategy, Strategy::newton);
  if (iterate(problem, problem.all_entries(), load, directions).empty()) return true;
  problem.move = move;
  problem.pairs = std::move(pairs);
  problem.measure();
  return false;
}

/// Adds `pending` to the move by continuation, and ends on a move that the table accepts.
void continue_to_end(ContactProblem &problem, Vector pending, const Directions &directions,
                     DefectCorrection &truth, ContactMemory &memory, const Pair &culprit)
{
  const Scene &scene = problem.scene();
  Continuation continuation(problem, true);
  // Impulses that may be taken back can cycle from solve to solve, so in the end they only grow.
  bool may_polish = truth.solves < 2 * tuning::most_iterations;
  while (!pending.isZero(0) || !problem.table.accepts() || may_polish) {
    if (pending.isZero(0) && continuation.shallow() && std::exchange(may_polish, false)) {
      if (polish(problem, {}, directions)) return;
    } else if (!continuation.advance(pending)) {
      give_up(problem, culprit, directions.trial);
    }
    const double worth_a_solve =
        std::max(scene.thinnest(culprit), tuning::least_model_error * scene.largest(pending));
    if (!pending.isZero(0) && truth.doubt(pending) > worth_a_solve)
      pending += truth.defect(problem.move + pending, memory);
  }
}

/// Iterates until the model's answer is trusted. Returns continuation if it took that.
Strategy settle(ContactProblem &problem, const Vector &load, const Directions &directions,
                DefectCorrection &truth, ContactMemory &memory, const Pair &culprit)
{
  std::vector<int> failed = iterate(problem, problem.all_entries(), load, directions);
  while (failed.empty() && !truth.trusted() && truth.solves < tuning::most_iterations)
    failed = iterate(problem, {}, truth.defect(problem.move, memory), directions);
  if (failed.empty() && truth.trusted()) return Strategy::projection;

  Vector pending = Vector::Zero(problem.move.size());
  for (const int i : failed) six(pending, i) = six(directions.trial, i) - six(problem.move, i);
  continue_to_end(problem, pending, directions, truth, memory, culprit);
  while (!truth.trusted()) {
    if (problem.exhausted()) give_up(problem, culprit, directions.trial);
    pending = truth.defect(problem.move, memory);
    if (truth.solves >= 2 * tuning::most_iterations || !polish(problem, pending, directions))
      continue_to_end(problem, pending, directions, truth, memory, culprit);
  }
  return Strategy::continuation;
}

void remember(const ContactProblem &problem, int entry, ContactMemory &memory)
{
  const PairState &state = problem.pairs[entry];
  // Impulses that continuation has committed go to the contacts that still touch.
  const auto touches = [&](const Constraint &each) {
    return each.lambda > 0 || (state.committed.lambda > 0 && !each.on_path &&
                               each.contact.gap < problem.target + problem.window);
  };
  const auto touching = std::count_if(state.constraints.begin(), state.constraints.end(), touches);
  for (const Constraint &each : state.constraints) {
    if (!touches(each)) continue;
    memory.remember(problem.scene(), problem.pair(entry),
                    each.lambda + state.committed.lambda / static_cast<double>(touching));
    memory.loads.back().id = each.contact.id;
    memory.loads.back().on_a = each.column.on_a;
    memory.loads.back().on_b = each.column.on_b;
  }
}

} // namespace

ContactSolution solve_native(ContactProblem &problem, MobilityOperator &mobility,
                             MobilityModel &model, const Directions &directions,
                             const WarmStart &start, ContactMemory &memory)
{
  const PairTable &table = problem.table;
  DefectCorrection truth(problem, mobility, model, directions.trial, start);
  problem.pairs.resize(table.entries().size());
  const Vector load = recall(problem, start, memory, directions);
  memory.impulses = memory.response = Vector();
  const Pair culprit = table.entries().empty() ? Pair() : table.worst().pair;

  ContactSolution found;
  try {
    found.strategy = settle(problem, load, directions, truth, memory, culprit);
  } catch (const Error &) {
    check_squeezing(problem, directions.trial); // whatever went wrong, a crush would be its cause
    throw;
  }

  found.squeezed = check_squeezing(problem, directions.trial);
  memory.loads.clear();
  found.solves = truth.solves;
  found.pairs.reserve(problem.pairs.size());
  for (int k = 0; k < count(problem.pairs); ++k) {
    found.pairs.push_back(problem.pairs[k].total());
    found.strategy = std::max(found.strategy, problem.pairs[k].strategy);
    if (!found.squeezed) remember(problem, k, memory);
  }
  return found;
}

} // namespace multiblob
