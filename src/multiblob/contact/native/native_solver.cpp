#include "multiblob/contact/native/native_solver.hpp"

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
  double error_estimate(const Vector &pending) const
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

  /// Solves with the true mobility, and returns that answer minus `move`, which is the model's.
  Vector defect(const Vector &move, ContactMemory &memory)
  {
    const Scene &scene = problem_.scene();
    const double allowed = allowed_error(move);
    const double untested = scene.norm(move - tested_move_);
    // A solve that is near the final accuracy is given it, which may save a further solve.
    solve_error_ = tuning::solve_gain * untested;
    if (tuning::final_solve_share * solve_error_ < allowed) solve_error_ = allowed;
    const Vector impulses = problem_.impulses();
    const double accuracy =
        std::min(tuning::roughest_solve, solve_error_ / scene.norm(move - known_move_));
    const Vector exact = known_move_ + mobility_.solve(impulses - known_, accuracy);
    ++solves;
    if (untested > allowed) {
      model_error_ =
          std::clamp(scene.norm(exact - move) / untested, tuning::least_model_error, 1.0);
      model_.learn(impulses - tested_, exact - tested_move_);
    }
    memory.impulses = summed_on_owners(scene, impulses - known_);
    memory.response = (exact - known_move_).head(memory.impulses.size());
    tested_ = impulses;
    tested_move_ = exact;
    return exact - move;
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

/// The pair that a refusal names, on the one rank that has it.
using WorstPair = std::optional<PairTable::Entry>;

/// Gives the remembered contacts their impulses, and returns the load that takes the move from the
/// warm start's response to theirs.
Vector warm_start(ContactProblem &problem, const WarmStart &start, const ContactMemory &memory,
                  const Directions &directions)
{
  if (!start.warm) return {};
  for (const ContactMemory::Load &load : memory.loads) {
    const std::optional<Pair> pair = ContactMemory::pair_of(problem.scene(), load);
    if (!pair) continue;
    const int k = problem.table.include(*pair);
    problem.pairs.resize(problem.table.entries().size());
    const Contact contact = PairQuery(problem.scene(), *pair, problem.move, 0)
                                .follow(load.id, directions.travel(problem, *pair));
    const double lambda = start.scale * load.lambda;
    Constraint each{contact, jacobian_at(contact), 0, lambda, {}};
    each.contact.id = load.id;
    // A contact whose impulse would move it by over a radius magnifies any tilt of its normal from
    // step to step. It keeps its last direction while the gaps cannot resolve the difference.
    const ContactJacobian last{load.on_a, load.on_b};
    const double compliance = problem.model.compliance(each.jacobian, *pair);
    const double radius = problem.scene().thinnest(*pair);
    each.keeps_jacobian =
        lambda * compliance > radius &&
        problem.model.compliance(ContactJacobian(last).add(-1, each.jacobian), *pair) <
            std::pow(problem.window / radius, 2) * compliance;
    if (each.keeps_jacobian) each.jacobian = last;
    each.applied.add(lambda, each.jacobian);
    problem.pairs[k].constraints.push_back(each);
  }
  return problem.model.apply(problem.impulses() - start.impulses);
}

[[noreturn]] void give_up(const ContactProblem &problem, const WorstPair &first,
                          const Vector &trial)
{
  const Scene &scene = problem.scene();
  const WorstPair worst = problem.table.accepts() ? first : problem.table.worst();
  const std::optional<Pair> pair = worst ? std::optional(worst->pair) : std::nullopt;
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
                     DefectCorrection &accuracy, ContactMemory &memory, const WorstPair &worst)
{
  const Scene &scene = problem.scene();
  Continuation continuation(problem, true);
  // Impulses that may be taken back can cycle from solve to solve, so in the end they only grow.
  bool may_polish = accuracy.solves < tuning::most_polished_solves;
  const auto all_added = [&] { return scene.ranks().all(pending.isZero(0)); };
  const double radius = scene.ranks().greatest(worst ? scene.thinnest(worst->pair) : 0);
  while (!all_added() || !problem.table.accepts() || may_polish) {
    if (all_added() && continuation.shallow() && std::exchange(may_polish, false)) {
      if (polish(problem, {}, directions)) return;
    } else if (!continuation.advance(pending)) {
      give_up(problem, worst, directions.trial);
    }
    const double worth_a_solve = std::max(radius, tuning::pending_error * scene.largest(pending));
    if (!all_added() && accuracy.error_estimate(pending) > worth_a_solve)
      pending += accuracy.defect(problem.move + pending, memory);
  }
}

/// Newton's method suits only small changes. A far larger defect is corrected on the normals, or
/// the answer would depend on the model. Returns the entries that go back to projection.
std::vector<int> back_to_projection(ContactProblem &problem, const Vector &defect)
{
  std::vector<int> changed;
  const double size = problem.scene().largest(defect);
  for (int k = 0; k < count(problem.pairs); ++k) {
    PairState &state = problem.pairs[k];
    if (state.strategy != Strategy::newton || state.left_to_newton > tuning::newton_share * size)
      continue;
    state.strategy = Strategy::projection;
    changed.push_back(k);
  }
  return changed;
}

/// Iterates until the model's answer is trusted. Returns continuation if it took that.
Strategy settle(ContactProblem &problem, const Vector &load, const Directions &directions,
                DefectCorrection &accuracy, ContactMemory &memory, const WorstPair &worst)
{
  std::vector<int> failed = iterate(problem, problem.all_entries(), load, directions);
  const auto solved = [&] { return problem.ranks().all(failed.empty()); };
  while (solved() && !accuracy.trusted() && accuracy.solves < tuning::most_solves) {
    const Vector defect = accuracy.defect(problem.move, memory);
    failed = iterate(problem, back_to_projection(problem, defect), defect, directions);
  }
  if (solved() && accuracy.trusted()) return Strategy::projection;

  Vector pending = Vector::Zero(problem.move.size());
  for (const int i : failed) six(pending, i) = six(directions.trial, i) - six(problem.move, i);
  continue_to_end(problem, pending, directions, accuracy, memory, worst);
  while (!accuracy.trusted()) {
    if (problem.ranks().any(problem.exhausted())) give_up(problem, worst, directions.trial);
    pending = accuracy.defect(problem.move, memory);
    if (accuracy.solves >= tuning::most_polished_solves || !polish(problem, pending, directions))
      continue_to_end(problem, pending, directions, accuracy, memory, worst);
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
    memory.loads.back().on_a = each.jacobian.on_a;
    memory.loads.back().on_b = each.jacobian.on_b;
  }
}

} // namespace

ContactSolution solve_native(ContactProblem &problem, MobilityOperator &mobility,
                             MobilityModel &model, const Directions &directions,
                             const WarmStart &start, ContactMemory &memory)
{
  DefectCorrection accuracy(problem, mobility, model, directions.trial, start);
  problem.pairs.resize(problem.table.entries().size());
  const Vector load = warm_start(problem, start, memory, directions);
  memory.impulses = memory.response = Vector();
  const WorstPair worst = problem.table.worst();

  ContactSolution found;
  try {
    problem.ranks().together(
        [&] { found.strategy = settle(problem, load, directions, accuracy, memory, worst); });
  } catch (const Error &) {
    check_squeezing(problem, directions.trial); // whatever went wrong, a crush would be its cause
    throw;
  }

  found.squeezed = check_squeezing(problem, directions.trial);
  memory.loads.clear();
  found.solves = accuracy.solves;
  found.pairs.reserve(problem.pairs.size());
  for (int k = 0; k < count(problem.pairs); ++k) {
    found.pairs.push_back(problem.pairs[k].total());
    found.strategy = std::max(found.strategy, problem.pairs[k].strategy);
    if (!found.squeezed) remember(problem, k, memory);
  }
  return found;
}

} // namespace multiblob
