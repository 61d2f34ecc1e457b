#include "multiblob/contact/native_solver.hpp"

#include "multiblob/core/error.hpp"

#include <algorithm>

namespace multiblob {

namespace {

class NativeSolver {
public:
  NativeSolver(PairTable &table, MobilityOperator &mobility, const ContactRules &rules)
      : table_(table), scene_(table.scene()), mobility_(mobility), model_(mobility, scene_.size()),
        rules_(rules), trial_(table.move()), none_(Vector::Zero(trial_.size())),
        culprit_(table.worst().pair)
  {
    for (const Body &body : scene_.bodies) radius_ = std::min(radius_, body.thinnest());
  }

  ContactSolution solve(const ContactMemory &memory)
  {
    if (memory.impulses.size() == trial_.size() && mobility_.coupled())
      model_.learn(memory.impulses, memory.response);
    {
      rules_.trial = &trial_;
      ContactState state(table_, model_, rules_);
      for (int k = 0; k < count(table_.entries()); ++k)
        if (!state.pairs()[k].contacts.empty())
          state.guess(k, memory.lambda(scene_, table_.entries()[k].pair));
      if (solve_directly(state)) return solution(state, false);
    }

    // The split starts from rest, or from following the box if that deforms.
    Vector start = none_;
    for (int i = 0; i < scene_.size(); ++i)
      six(start, i).head<3>() = scene_.space.strain * scene_.bodies[i].pose.position;
    rules_.trial = nullptr;
    rules_.increments = true;
    rules_.margin = infinity;
    double thickest = 0;
    for (const Body &body : scene_.bodies) thickest = std::max(thickest, body.thinnest());
    table_.set_range(rules_.target + rules_.window + thickest);
    table_.measure(start);
    ContactState state(table_, model_, rules_);
    solve_in_increments(state, trial_ - start);
    return solution(state, true);
  }

private:
  static constexpr int most_rounds = 60;
  static constexpr int most_increments = 20000;

  ContactSolution solution(const ContactState &state, bool split) const
  {
    ContactSolution found{state.impulses(), {}, solves_, split};
    for (const ContactPoints &pair : state.pairs()) found.pairs.push_back(pair.total());
    return found;
  }

  void restart_rounds()
  {
    tested_ = none_;
    tested_response_ = none_;
    solve_error_ = 0;
  }

  /// The error that the move may have: a fraction of the window for each body, within limits that
  /// the mobility's tolerance sets, and small beside the correction so that its forces are right
  /// too. Gaps never depend on it, for they are measured exactly.
  double allowed_error(const Vector &response) const
  {
    const double correction = scene_.norm(response);
    const double size = std::max(scene_.norm(trial_), correction);
    return std::min(std::clamp(0.25 * rules_.window * std::sqrt(scene_.size()),
                               mobility_.loosened(100) * size, mobility_.loosened(1000) * size),
                    std::max(5e-3, mobility_.tolerance()) * correction);
  }

  /// The model's response to the impulses, given the loads that are still to be added to the move.
  Vector response(const Vector &pending) const { return table_.move() + pending - trial_; }

  /// The model errs by a share of its response to the impulses that no true solve has tested.
  bool trusted(const Vector &response) const
  {
    // What is allowed shifts a little with the response, which must not cost another solve.
    const double allowed = allowed_error(response);
    return !mobility_.coupled() ||
           (solve_error_ <= 1.5 * allowed &&
            model_error_ * scene_.norm(response - tested_response_) <= allowed);
  }

  /// Spends a true solve on the impulses, and returns what the model's response lacks.
  Vector test(const Vector &impulses, const Vector &response)
  {
    // Early rounds need only be better than the model, and the last as good as is allowed.
    const double allowed = allowed_error(response);
    const double untested = scene_.norm(response - tested_response_);
    const Vector change = response - tested_response_;
    solve_error_ = 0.03 * untested;
    if (solve_error_ < 5 * allowed ||
        model_error_ * change.lpNorm<Eigen::Infinity>() < rules_.window)
      solve_error_ = allowed;
    const Vector truth =
        mobility_.solve(impulses, std::min(0.03, solve_error_ / scene_.norm(response)));
    ++solves_;
    if (untested > allowed) {
      model_error_ = std::clamp(scene_.norm(truth - response) / untested, 0.25, 1.0);
      model_.learn(impulses - tested_, truth - tested_response_);
    }
    tested_ = impulses;
    tested_response_ = truth;
    return truth - response;
  }

  bool solve_directly(ContactState &state)
  {
    restart_rounds();
    Vector defect = none_;
    for (int round = 0; round < most_rounds; ++round) {
      if (!state.settle(defect)) return false;
      if (trusted(response(none_))) return true;
      defect = test(state.impulses(), response(none_));
    }
    return false;
  }

  /// Adds all of `pending` to the move, and opens the gaps to nearly their target.
  void advance(ContactState &state, Vector pending)
  {
    double stride = radius_;
    for (int stuck = 0; !pending.isZero(0) || state.worst_deficit() > 0.4;) {
      const double left = scene_.largest(pending);
      const double part = left < 1.5 * stride ? 1 : stride / left;
      const double share = state.advance(part * pending);
      pending *= 1 - share * part;
      // The stride also shrinks while the overlaps are slow to heal.
      stride *= state.worst_deficit() > 0.2 && share < 1 ? share / 2 : share < 1 ? 1.2 * share : 2;
      stuck = share == 0 || !state.converged() ? stuck + 1 : 0;
      stride = std::max(stride, 1e-6 * radius_);
      if (stuck == 20 || ++increments_ > most_increments || state.work() > most_work()) give_up();
      if (mobility_.coupled() && !pending.isZero(0) &&
          model_error_ * scene_.largest(response(pending) - tested_response_) >
              std::max(radius_ / 2, stride / 4))
        pending += test(state.impulses(), response(pending));
    }
  }

  /// Adds `pending` to the move with impulses that only grow, until the table accepts it.
  void push(ContactState &state, const Vector &pending)
  {
    if (scene_.largest(pending) > 1e-9 * radius_) advance(state, pending);
    if (!state.push_apart()) give_up();
  }

  /// As `push`, but first tries to bring every loaded contact within its window.
  void settle(ContactState &state, const Vector &pending)
  {
    // Where settling fails it has added the load only in part, and the rest is found from the sum.
    const Vector aim = table_.move() + pending - model_.apply(state.impulses());
    if (!state.settle(pending)) push(state, aim + model_.apply(state.impulses()) - table_.move());
  }

  void solve_in_increments(ContactState &state, Vector pending)
  {
    restart_rounds();
    for (int round = 0; round < 3 * most_rounds; ++round) {
      const bool small = round > 0 && scene_.largest(pending) < radius_;
      if (!small) {
        advance(state, pending);
        pending = none_;
      }
      // Load can pass to and fro between two close contacts for ever. Impulses that only grow
      // cannot cycle.
      if (round < most_rounds)
        settle(state, pending);
      else
        push(state, pending);
      if (trusted(response(none_))) return;
      if (state.work() > most_work()) give_up();
      pending = test(state.impulses(), response(none_));
    }
    give_up();
  }

  double most_work() const { return 2e8 + 2e4 * scene_.size(); }

  [[noreturn]] void give_up() const
  {
    const Pair pair = table_.accepts() ? culprit_ : table_.worst().pair;
    throw Error("no contact forces were found that keep ", scene_.name(pair),
                " apart, for a trial step that moves a body by ", scene_.largest(trial_),
                ". The packing is too dense, or the forces or the time step are too large");
  }

  PairTable &table_;
  const Scene &scene_;
  MobilityOperator &mobility_;
  SecantModel model_;
  ContactRules rules_;
  const Vector trial_;
  const Vector none_;
  const Pair culprit_;
  double radius_ = infinity;

  Vector tested_; ///< the impulses of the last true solve
  Vector tested_response_;
  double solve_error_ = 0; ///< how far that response may be off
  double model_error_ = 1;
  int solves_ = 0;
  int increments_ = 0;
};

} // namespace

ContactSolution solve_native(PairTable &table, MobilityOperator &mobility,
                             const ContactRules &rules, const ContactMemory &memory)
{
  return NativeSolver(table, mobility, rules).solve(memory);
}

} // namespace multiblob
