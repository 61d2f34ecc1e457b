// Projection, Newton's method, and the loop that they share. Each pair is judged by itself, so its
// result depends only on the bodies that it is joined to by contacts or by the fluid.
#include "multiblob/contact/native/strategies.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/core/parallel.hpp"

namespace multiblob {

namespace {

/// The move in which a body only follows the strain of the box.
Vec6 rest_move(const Scene &scene, int body)
{
  return join(scene.space.strain * scene.bodies[body].pose.position, Vec3::Zero());
}

/// The time at which a pair's contacts are taken, which is normally the end of the step. Bodies
/// that meet on a long path use the time of first touch. Bodies that start close use the start for
/// the first iterate of a long step, which may be anywhere.
double contact_time(const ContactProblem &problem, int entry, const Vector &trial)
{
  const Scene &scene = problem.scene();
  const auto &[pair, start, gap, clear] = problem.table.entries()[entry];
  const double near = tuning::look_ahead * scene.thinnest(pair);
  const auto goes_far = [&](int i) {
    return (six(trial, i) - rest_move(scene, i)).head<3>().squaredNorm() > near * near;
  };
  if (!problem.pairs[entry].measured && start < problem.target + near && pair.any_body(goes_far))
    return 0;
  const bool impassable = scene.body(pair.b).shape->type() == Shape::Type::half_space;
  if (clear || impassable || Path::travel(scene, pair, problem.move) < 2 * near) return 1;
  return Path(scene, pair, problem.move, start, gap).first_touch(path_depth * scene.thinnest(pair));
}

/// Projection: each impulse lies on its contact's normal at a fixed time of the step, or on the
/// paper's column, and that direction stands in for the gradient of the gap. Iterating on the exact
/// gaps corrects the difference, which is of the order of the angle that the normal turns by.
/// The pair must have been measured at the problem's move.
void linearise_on_normals(ContactProblem &problem, int entry, const Directions &directions)
{
  const Scene &scene = problem.scene();
  const Vector &move = problem.move;
  const Pair &pair = problem.pair(entry);
  const double travel = directions.travel(problem, pair);
  const double time = contact_time(problem, entry, directions.trial);
  problem.pairs[entry].measured = true;
  problem.find_contacts(entry, {scene, pair, move, time}, travel);

  const bool paper = directions.distance != Distance::automatic;
  const PairQuery there(scene, pair, paper ? directions.trial : move, paper ? 1 : directions.time);
  std::optional<ContactJacobian> whole_pair;
  if (paper && there.closest().gap < directions.dtry)
    whole_pair = paper_column(there, directions.dtry, directions.distance);

  for (Constraint &each : problem.pairs[entry].constraints) {
    const ContactJacobian gradient = jacobian_at(each.contact);
    const double limit =
        tuning::most_tilt * tuning::most_tilt * problem.model.compliance(gradient, pair);
    const auto near_gradient = [&](const ContactJacobian &jacobian) {
      return problem.model.compliance(ContactJacobian(jacobian).add(-1, gradient), pair) <= limit;
    };
    if (!each.keeps_jacobian)
      each.jacobian = whole_pair && near_gradient(*whole_pair)
                          ? *whole_pair
                          : jacobian_at(there.follow(each.contact.id, travel));
    if (!near_gradient(each.jacobian)) each.jacobian = gradient;
    // The gap is extrapolated to the end, so that the bodies stay on the side where they began.
    if (time < 1)
      each.contact.gap += (1 - time) * (gradient.dot(move, pair.a, pair.b) - scene.swell(pair) -
                                        each.contact.normal.dot(scene.drift(pair)));
    each.offset = each.contact.gap - problem.target - each.jacobian.dot(move, pair.a, pair.b);
  }
}

/// Newton's method: what a pair's impulses have done so far stays as it is, and their further
/// changes lie on the exact gradients of the gaps. It converges where a jam magnifies the small
/// difference between normal and gradient, and those changes are too small to spoil the directions.
void linearise_on_gradients(ContactProblem &problem, int entry, const Directions &directions)
{
  const Pair &pair = problem.pair(entry);
  const Vector &move = problem.move;
  problem.find_contacts(entry, {problem.scene(), pair, move}, directions.travel(problem, pair));
  for (Constraint &each : problem.pairs[entry].constraints) {
    each.jacobian = gradient_at(each.contact, pair, move);
    each.offset = each.contact.gap - problem.target - each.jacobian.dot(move, pair.a, pair.b);
  }
}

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

  /// The change that aligns a constraint's applied loads with its Jacobian, if its strategy asks.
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

  /// Returns the entries that need another iteration. Slow ones move on to the next strategy.
  std::vector<int> judge(const std::vector<int> &entries)
  {
    std::vector<int> open;
    for (const int k : entries) {
      PairState &state = problem_.pairs[k];
      const Pair &pair = problem_.pair(k);
      const auto aligned = [&](const Constraint &each) {
        const ContactJacobian change = turning(state, each);
        const double allowed = problem_.window * (each.lambda > 0 ? 1 : tuning::coarse_share);
        return change.is_zero() || problem_.model.compliance(change, pair) *
                                           problem_.model.compliance(each.jacobian, pair) <=
                                       allowed * allowed;
      };
      if (!pair.any_body([&](int i) { return failed_[i] == 0; })) continue;
      if (problem_.complementary(k) &&
          std::all_of(state.constraints.begin(), state.constraints.end(), aligned))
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

std::vector<int> iterate(ContactProblem &problem, std::vector<int> changed, const Vector &load,
                         const Directions &directions)
{
  return PairIteration(problem, directions).run(std::move(changed), load);
}

} // namespace multiblob
