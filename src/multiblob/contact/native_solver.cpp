#include "multiblob/contact/native_solver.hpp"

#include "multiblob/contact/tuning.hpp"
#include "multiblob/core/error.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace multiblob {

namespace {

/// Corrects the model's response by true solves, for as long as its untested part matters.
class DefectCorrection {
public:
  DefectCorrection(const ContactProblem &problem, MobilityOperator &mobility, MobilityModel &model,
                   const Vector &trial, const WarmStart &start)
      : problem_(problem), mobility_(mobility), model_(model)
  {
    if (!mobility.coupled()) return;
    known_ = tested_ = Vector::Zero(trial.size());
    known_move_ = tested_move_ = trial;
    trial_size_ = problem.scene().norm(trial);
    if (!start.carried) return;
    known_ = tested_ = start.impulses;
    known_move_ = tested_move_ = trial + start.response;
    carried_size_ = problem.scene().norm(start.response);
  }

  /// How far the model may have put any body from its true place, had `pending` been added.
  double doubt(const Vector &pending) const
  {
    if (!mobility_.coupled()) return 0;
    return model_error_ * problem_.scene().largest(problem_.move + pending - tested_move_);
  }

  bool trusted() const
  {
    if (!mobility_.coupled()) return true;
    const double allowed = allowed_error(problem_.move);
    return solve_error_ <= 2 * allowed &&
           model_error_ * problem_.scene().norm(problem_.move - tested_move_) <= allowed;
  }

  /// Spends a true solve on the impulses, and returns what `move`, the model's answer, lacks.
  Vector defect(const Vector &move, ContactMemory &memory)
  {
    const Scene &scene = problem_.scene();
    const double allowed = allowed_error(move);
    const double untested = scene.norm(move - tested_move_);
    // A solve that is nearly good enough for the last one might as well be so.
    solve_error_ = tuning::solve_gain * untested;
    if (tuning::least_model_error * solve_error_ < allowed) solve_error_ = allowed;
    const Vector impulses = problem_.impulses();
    const double accuracy =
        std::min(tuning::least_model_error, solve_error_ / scene.norm(move - known_move_));
    const Vector truth = known_move_ + mobility_.solve(impulses - known_, accuracy);
    ++solves;
    if (untested > allowed) {
      model_error_ =
          std::clamp(scene.norm(truth - move) / untested, tuning::least_model_error, 1.0);
      model_.learn(impulses - tested_, truth - tested_move_);
    }
    memory.impulses = impulses - known_;
    memory.response = truth - known_move_;
    tested_ = impulses;
    tested_move_ = truth;
    return truth - move;
  }

  int solves = 0;

private:
  /// Gaps never depend on this error, for they are measured exactly.
  double allowed_error(const Vector &move) const
  {
    const double correction = std::max(carried_size_, problem_.scene().norm(move - known_move_));
    return std::min(mobility_.loosened(tuning::looser_tolerance) *
                        std::max(trial_size_, correction),
                    std::max(tuning::force_error, mobility_.tolerance()) * correction);
  }

  const ContactProblem &problem_;
  MobilityOperator &mobility_;
  MobilityModel &model_;
  Vector known_; ///< the impulses whose response came with the trial step
  Vector known_move_;
  Vector tested_; ///< those of the last true solve
  Vector tested_move_;
  double trial_size_ = 0;
  double carried_size_ = 0;
  double solve_error_ = 0;
  double model_error_ = 1;
};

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
    each.held = lambda * compliance > radius &&
                problem.model.compliance(Column(last).add(-1, each.column), *pair) <
                    std::pow(problem.window / radius, 2) * compliance;
    if (each.held) each.column = last;
    each.applied.add(lambda, each.column);
    problem.pairs[k].constraints.push_back(each);
  }
  return problem.model.apply(problem.impulses() - start.impulses);
}

[[noreturn]] void give_up(const ContactProblem &problem, const Pair &culprit, const Vector &trial)
{
  const Pair &pair = problem.table.accepts() ? culprit : problem.table.worst().pair;
  throw Error("no contact forces were found that keep ", problem.scene().name(pair),
              " apart, for a trial step that moves a body by ", problem.scene().largest(trial),
              ". The packing is too dense, or the step is too long: shorten the time step, or ",
              "check the forces");
}

/// Tries Newton's method on the last increment's impulses, so that they end complementary. If it
/// fails, the problem is left as it was.
bool polish(ContactProblem &problem, const Vector &load, const Directions &directions)
{
  const Vector move = problem.move;
  std::vector<PairState> pairs = problem.pairs;
  std::vector<int> all(pairs.size());
  std::iota(all.begin(), all.end(), 0);
  for (PairState &state : problem.pairs)
    state.strategy = std::max(state.strategy, Strategy::newton);
  if (iterate(problem, all, load, directions).empty()) return true;
  problem.move = move;
  problem.pairs = std::move(pairs);
  problem.measure();
  return false;
}

} // namespace

ContactSolution solve_native(ContactProblem &problem, MobilityOperator &mobility,
                             MobilityModel &model, const Directions &directions,
                             const WarmStart &start, ContactMemory &memory)
{
  const Scene &scene = problem.scene();
  const PairTable &table = problem.table;
  DefectCorrection truth(problem, mobility, model, directions.trial, start);
  problem.pairs.resize(table.entries().size());
  Vector load = recall(problem, start, memory, directions);
  memory.impulses = memory.response = Vector();
  const Pair culprit = table.entries().empty() ? Pair() : table.worst().pair;
  std::vector<int> changed(problem.pairs.size());
  std::iota(changed.begin(), changed.end(), 0);

  std::vector<int> failed = iterate(problem, changed, load, directions);
  while (failed.empty() && !truth.trusted() && truth.solves < tuning::most_iterations)
    failed = iterate(problem, {}, truth.defect(problem.move, memory), directions);

  ContactSolution found;
  if (!failed.empty() || !truth.trusted()) {
    found.strategy = Strategy::continuation;
    Continuation continuation(problem, true);
    Vector pending = Vector::Zero(problem.move.size());
    for (const int i : failed) six(pending, i) = six(directions.trial, i) - six(problem.move, i);
    for (bool first = true; first || !truth.trusted(); first = false) {
      if (!first) pending = truth.defect(problem.move, memory);
      // Impulses that may be taken back can cycle, so in the end they only grow.
      const bool retract = truth.solves < 2 * tuning::most_iterations;
      if (!first && retract && polish(problem, pending, directions)) continue;
      for (bool polished = !retract; !pending.isZero(0) || !table.accepts() || !polished;) {
        if (pending.isZero(0) && continuation.shallow() && !std::exchange(polished, true)) {
          if (polish(problem, {}, directions)) break;
        } else if (!continuation.advance(pending)) {
          give_up(problem, culprit, directions.trial);
        }
        if (!pending.isZero(0) && truth.doubt(pending) > scene.thinnest(culprit) &&
            truth.doubt(pending) > tuning::least_model_error * scene.largest(pending))
          pending += truth.defect(problem.move + pending, memory);
      }
      if (problem.exhausted()) give_up(problem, culprit, directions.trial);
    }
  }

  memory.loads.clear();
  found.solves = truth.solves;
  found.pairs.reserve(problem.pairs.size());
  for (int k = 0; k < count(problem.pairs); ++k) {
    const PairState &state = problem.pairs[k];
    found.pairs.push_back(state.total());
    found.strategy = std::max(found.strategy, state.strategy);
    // Impulses that continuation has committed go to the contacts that still touch.
    const auto touches = [&](const Constraint &each) {
      return each.lambda > 0 || (state.committed.lambda > 0 && !each.on_path &&
                                 each.contact.gap < problem.target + problem.window);
    };
    const auto touching =
        std::count_if(state.constraints.begin(), state.constraints.end(), touches);
    for (const Constraint &each : state.constraints) {
      if (!touches(each)) continue;
      memory.remember(scene, problem.pair(k),
                      each.lambda + state.committed.lambda / static_cast<double>(touching));
      memory.loads.back().id = each.contact.id;
      memory.loads.back().on_a = each.column.on_a;
      memory.loads.back().on_b = each.column.on_b;
    }
  }
  return found;
}

} // namespace multiblob
