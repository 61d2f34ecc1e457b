// The loop that projection and Newton's method share. Each pair is judged by itself, so that what
// happens to it depends only on the bodies that it is joined to by contacts or by the fluid.
#include "multiblob/contact/native/strategies.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/core/parallel.hpp"

#include <algorithm>
#include <utility>

namespace multiblob {

namespace {

class PairIteration {
public:
  PairIteration(ContactProblem &problem, const Directions &directions)
      : problem_(problem), directions_(directions), failed_(problem.scene().size(), 0)
  {
    for (PairState &state : problem.pairs) state.iterations = 0;
  }

  std::vector<int> run(std::vector<int> changed, const Vector &load)
  {
    const bool loaded = load.size() > 0;
    linearise(changed);
    if (loaded) problem_.move += load;
    std::vector<int> open = problem_.all_entries();
    // Even settled pairs get one solve, which keeps them at the middle of their window.
    const Communicator &ranks = problem_.ranks();
    for (bool first = true;; first = false) {
      if (first || ranks.any(!open.empty()))
        solve(open);
      else if (!ranks.any(!moved_.empty()))
        break;
      changed = first && loaded ? problem_.measure() : problem_.measure(moved_);
      moved_.clear();
      changed.insert(changed.end(), open.begin(), open.end());
      std::sort(changed.begin(), changed.end());
      changed.erase(std::unique(changed.begin(), changed.end()), changed.end());
      linearise(changed);
      open = judge(changed);
      share_failures();
    }
    return std::move(failures_);
  }

private:
  bool touches_failure(const Pair &pair) const
  {
    return pair.any_body([&](int i) { return failed_[i] != 0; });
  }

  /// What an entry's impulse must change by, to lie as its strategy has it.
  static ContactJacobian turning(const PairState &state, const Constraint &each)
  {
    if (state.strategy != Strategy::projection && each.lambda > 0) return {};
    return ContactJacobian().add(each.lambda, each.jacobian).add(-1, each.applied);
  }

  void linearise(const std::vector<int> &entries)
  {
    for (const int k : entries) problem_.model.compliance({}, problem_.pair(k)); // before threads
    parallel_for(count(entries), tuning::threaded_iteration, [&](int n) {
      const int k = entries[n];
      if (touches_failure(problem_.pair(k))) return;
      if (problem_.pairs[k].strategy == Strategy::projection)
        linearise_on_normals(problem_, k, directions_);
      else
        linearise_on_gradients(problem_, k, directions_);
    });
    problem_.work += count(entries);
  }

  void solve(std::vector<int> open)
  {
    const MobilityModel &model = problem_.model;
    const Scene &scene = problem_.scene();
    Vector turned = Vector::Zero(model.coupled() ? problem_.move.size() : 0);
    Vector of_ghosts = problem_.move.tail(6 * Index{scene.ghosts});
    for (const int k : open)
      for (Constraint &each : problem_.pairs[k].constraints) {
        const Pair &pair = problem_.pair(k);
        const ContactJacobian change = turning(problem_.pairs[k], each);
        if (each.lambda == 0) each.applied = {};
        if (change.is_zero()) continue;
        if (each.lambda > 0) each.applied.add(1, change);
        if (model.coupled()) {
          change.add_to(turned, pair.a, pair.b);
          continue;
        }
        model.respond(change, pair).add_to(problem_.move, pair.a, pair.b);
        pair.for_bodies([&](int i) { moved_.push_back(i); });
      }
    if (model.coupled())
      problem_.move += model.apply(turned);
    else if (scene.halo)
      for (const int i : scene.halo->merge(problem_.move, of_ghosts, moved_)) moved_.push_back(i);
    for (const int i : moved_) problem_.table.for_entries_of(i, [&](int k) { open.push_back(k); });

    const LinearStep step = solve_linearised(problem_, open, tuning::coarse_share * problem_.window,
                                             tuning::fine_share * problem_.window);
    moved_.insert(moved_.end(), step.moved.begin(), step.moved.end());
    for (const int k : step.unsolved) fail(k);
    for (const int i : step.moved) { // contact never takes a body much farther than the step would
      const Body &body = scene.bodies[i];
      const Vec6 shift = six(problem_.move, i) - six(problem_.table.move(), i);
      const double beyond = shift.head<3>().norm() + body.swing(shift.tail<3>()) - body.bound();
      if (!(beyond <= 0 || beyond <= 2 * longest())) fail_body(i);
    }
    share_failures();
  }

  void share_failures()
  {
    if (!problem_.model.coupled())
      grow_across_ranks(problem_.scene(), failures_, [&](int body) { fail_body(body); });
    else if (problem_.ranks().any(!failures_.empty()) && !failed_.empty())
      fail_body(0);
  }

  double longest()
  {
    if (longest_ < 0) longest_ = problem_.scene().largest_here(directions_.trial) + problem_.target;
    return longest_;
  }

  /// Returns those of the entries that need another iteration, and passes on those that had enough.
  std::vector<int> judge(const std::vector<int> &entries)
  {
    std::vector<int> open;
    for (const int k : entries) {
      PairState &state = problem_.pairs[k];
      const Pair &pair = problem_.pair(k);
      const auto lies_right = [&](const Constraint &each) {
        const ContactJacobian change = turning(state, each);
        const double allowed = problem_.window * (each.lambda > 0 ? 1 : tuning::coarse_share);
        return change.is_zero() || problem_.model.compliance(change, pair) *
                                           problem_.model.compliance(each.jacobian, pair) <=
                                       allowed * allowed;
      };
      if (!pair.any_body([&](int i) { return failed_[i] == 0; })) continue;
      if (problem_.complementary(k) &&
          std::all_of(state.constraints.begin(), state.constraints.end(), lies_right))
        continue;
      if (touches_failure(pair) || ++state.iterations > tuning::most_iterations ||
          problem_.exhausted()) {
        fail(k);
        continue;
      }
      if (state.iterations > tuning::most_projections && state.strategy == Strategy::projection) {
        state.strategy = Strategy::newton;
        state.left_to_newton = 0;
        for (const Constraint &each : state.constraints)
          if (const double off = each.contact.gap - problem_.target; each.lambda > 0 || off < 0)
            state.left_to_newton = std::max(state.left_to_newton, std::abs(off));
        linearise_on_gradients(problem_, k, directions_);
      }
      open.push_back(k);
    }
    return open;
  }

  void fail(int entry)
  {
    problem_.pair(entry).for_bodies([&](int i) { fail_body(i); });
  }

  void fail_body(int first)
  {
    std::size_t next = failures_.size();
    const auto add = [&](int body) {
      if (std::exchange(failed_[body], 1) == 0) failures_.push_back(body);
    };
    add(first);
    for (int i = 0; problem_.model.coupled() && next == 0 && i < count(failed_); ++i) add(i);
    for (; next < failures_.size(); ++next) {
      const int body = failures_[next];
      six(problem_.move, body) = rest_move(problem_.scene(), body);
      moved_.push_back(body);
      problem_.table.for_entries_of(body, [&](int k) {
        if (!problem_.pairs[k].total().loads.is_zero()) problem_.pair(k).for_bodies(add);
        problem_.pairs[k] = {};
      });
    }
  }

  ContactProblem &problem_;
  const Directions &directions_;
  std::vector<char> failed_;
  std::vector<int> failures_;
  std::vector<int> moved_; ///< since the last measurement
  double longest_ = -1;
};

} // namespace

Vec6 rest_move(const Scene &scene, int body)
{
  return join(scene.space.strain * scene.bodies[body].pose.position, Vec3::Zero());
}

std::vector<int> iterate(ContactProblem &problem, std::vector<int> changed, const Vector &load,
                         const Directions &directions)
{
  return PairIteration(problem, directions).run(std::move(changed), load);
}

} // namespace multiblob
