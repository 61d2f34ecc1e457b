#include "multiblob/contact/native/native_solver.hpp"

#include "multiblob/contact/native/crush.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/core/error.hpp"

#include <algorithm>
#include <utility>

namespace multiblob {

namespace {

/// The pair that a refusal names, on the one rank that has it.
using Culprit = std::optional<Pair>;

Culprit worst_pair(const PairTable &table)
{
  const std::optional<PairTable::Entry> worst = table.worst();
  return worst ? Culprit(worst->pair) : std::nullopt;
}

/// Gives the remembered contacts their impulses, and returns the load that takes the move from the
/// warm start's response to theirs.
Vector recall(ContactProblem &problem, const WarmStart &start, const ContactMemory &memory,
              const Directions &directions)
{
  if (!start.warm) return {};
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

[[noreturn]] void give_up(const ContactProblem &problem, const Culprit &first, const Vector &trial)
{
  const Scene &scene = problem.scene();
  const Culprit pair = problem.table.accepts() ? first : worst_pair(problem.table);
  const std::string name = first_text(scene.ranks(), pair ? scene.name(*pair) : "");
  if (const std::string crush = describe_crush(problem, pair, trial); !crush.empty())
    throw Error("", crush, ", which cannot give way: no contact forces were found that keep ", name,
                " apart. Stop that motion sooner, or drive it by a force");
  throw Error("no contact forces were found that keep ", name,
              " apart, for a trial step that moves a body by ", scene.largest(trial),
              ". The packing is too dense, or the step is too long: shorten the time step, or ",
              "check the forces");
}

/// Tries Newton's method on the last increment's impulses, so that they end complementary. If it
/// fails, the problem is left as it was.
bool polish(ContactProblem &problem, const Vector &load, const Directions &directions)
{
  const Vector move = problem.move;
  std::vector<PairState> pairs = problem.pairs;
  for (PairState &state : problem.pairs)
    state.strategy = std::max(state.strategy, Strategy::newton);
  if (problem.ranks().all(iterate(problem, problem.all_entries(), load, directions).empty()))
    return true;
  problem.move = move;
  problem.pairs = std::move(pairs);
  problem.measure();
  return false;
}

/// Adds `pending` to the move by continuation, and ends on a move that the table accepts.
void continue_to_end(ContactProblem &problem, Vector pending, const Directions &directions,
                     DefectCorrection &truth, ContactMemory &memory, const Culprit &culprit)
{
  const Scene &scene = problem.scene();
  Continuation continuation(problem, true);
  // Impulses that may be taken back can cycle from solve to solve, so in the end they only grow.
  bool may_polish = truth.solves < 2 * tuning::most_iterations;
  const auto all_added = [&] { return scene.ranks().all(pending.isZero(0)); };
  const double radius = scene.ranks().greatest(culprit ? scene.thinnest(*culprit) : 0);
  while (!all_added() || !problem.table.accepts() || may_polish) {
    if (all_added() && continuation.shallow() && std::exchange(may_polish, false)) {
      if (polish(problem, {}, directions)) return;
    } else if (!continuation.advance(pending)) {
      give_up(problem, culprit, directions.trial);
    }
    const double worth_a_solve =
        std::max(radius, tuning::least_model_error * scene.largest(pending));
    if (!all_added() && truth.doubt(pending) > worth_a_solve)
      pending += truth.defect(problem.move + pending, memory);
  }
}

/// Newton's method is for small changes. A defect that is far larger than those that it has made
/// goes on the normals, or the answer would depend on the model. Returns the entries that this
/// changes.
std::vector<int> back_to_projection(ContactProblem &problem, const Vector &defect)
{
  std::vector<int> changed;
  const double size = problem.scene().largest(defect);
  for (int k = 0; k < count(problem.pairs); ++k) {
    PairState &state = problem.pairs[k];
    if (state.strategy != Strategy::newton || state.left_to_newton > tuning::residual_cut * size)
      continue;
    state.strategy = Strategy::projection;
    changed.push_back(k);
  }
  return changed;
}

/// Iterates until the model's answer is trusted. Returns continuation if it took that.
Strategy settle(ContactProblem &problem, const Vector &load, const Directions &directions,
                DefectCorrection &truth, ContactMemory &memory, const Culprit &culprit)
{
  std::vector<int> failed = iterate(problem, problem.all_entries(), load, directions);
  const auto solved = [&] { return problem.ranks().all(failed.empty()); };
  while (solved() && !truth.trusted() && truth.solves < tuning::most_iterations) {
    const Vector defect = truth.defect(problem.move, memory);
    failed = iterate(problem, back_to_projection(problem, defect), defect, directions);
  }
  if (solved() && truth.trusted()) return Strategy::projection;

  Vector pending = Vector::Zero(problem.move.size());
  for (const int i : failed) six(pending, i) = six(directions.trial, i) - six(problem.move, i);
  continue_to_end(problem, pending, directions, truth, memory, culprit);
  while (!truth.trusted()) {
    if (problem.ranks().any(problem.exhausted())) give_up(problem, culprit, directions.trial);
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
  const Culprit culprit = worst_pair(table);

  ContactSolution found;
  try {
    problem.ranks().together(
        [&] { found.strategy = settle(problem, load, directions, truth, memory, culprit); });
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
