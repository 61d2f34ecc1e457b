// Steps that are too long for one linearisation, or for a straight path.
#include "multiblob/contact/native/native_solver.hpp"
#include "multiblob/contact/native/tuning.hpp"

namespace multiblob {

namespace {

/// The move that takes bodies through all the substeps at once.
Vector joined_move(const Scene &start, const Scene &end, const std::vector<Substep> &substeps)
{
  Vector move = Vector::Zero(6 * Index{start.size()});
  for (const Substep &substep : substeps) move += substep.move;
  for (int i = 0; i < start.size(); ++i) {
    // The sum of the rotation vectors is right if they share an axis, and may exceed half a turn.
    const Pose &pose = start.bodies[i].pose;
    const Quat &last = end.bodies[i].pose.orientation;
    const double rounding = 64 * round_off * (count(substeps) + six(move, i).tail<3>().norm());
    if ((start.joints || !start.bodies[i].shape->is_round()) &&
        moved(pose, six(move, i)).orientation.angularDistance(last) > rounding)
      six(move, i).tail<3>() = turn_between(pose.orientation, last);
  }
  return move;
}

/// A substep's trial, for a unit share of the step.
struct Rates {
  Trial trial;
  Mat3 cell_change;

  /// `left` is the share of the step that remains before it.
  Trial scaled(double share, double left) const
  {
    return {share * trial.duration,
            share * trial.move,
            trial.lagged ? std::optional<Vector>(share * *trial.lagged) : std::nullopt,
            share * trial.corrected_size,
            share * trial.spare_strain,
            trial.start,
            share * trial.residual,
            false,
            {share * trial.duration, 1 - left, 1 - (left - share), 1, trial.interval.thermal},
            trial.joints};
  }

  /// The mobility is linear, so the last move is that under the last impulses.
  void follow(const ContactSolution &last, const Scene &scene, double share)
  {
    // A fiber can move far in a tiny share, and the error of that move must not become a velocity.
    if (scene.joints) {
      trial.joints.resize(last.joints.size());
      for (int k = 0; k < count(last.joints); ++k) {
        trial.joints[k].joint = last.joints[k].joint;
        trial.joints[k].multipliers = last.joints[k].multipliers;
      }
      return;
    }
    trial.move = last.move / share;
    Vector &lagged = trial.lagged.emplace(Vector::Zero(trial.move.size()));
    for (const ContactForce &each : last.contacts)
      PairLoads{each.on_a, each.on_b}.add_to(lagged, each.pair.a, each.pair.b, 1 / share);
    trial.residual = Vector();
    trial.spare_strain -= last.added_strain / share;
    cell_change = last.strain * scene.space.cell / share;
  }
};

} // namespace

double searchable_share(const Scene &scene, const Vector &move)
{
  // No body has many more neighbors than usual unless it moves by several times its size.
  bool is_short = true;
  for (int i = 0; is_short && i < scene.owned(); ++i)
    is_short = six(move, i).head<3>().squaredNorm() < 4 * std::pow(scene.bodies[i].bound(), 2);
  const Communicator &ranks = scene.ranks();
  if (ranks.all(is_short)) return 1;

  Points shifts = move.reshaped(6, scene.size()).topLeftCorner(3, scene.owned());
  for (int i = 0; i < scene.owned(); ++i)
    shifts.col(i) -= scene.space.strain * scene.bodies[i].pose.position;
  remove_mean(ranks, shifts);
  const double bodies = ranks.total(scene.owned());
  for (double share = 1; share > 0; share /= 2) {
    double pairs = 0;
    for (int i = 0; i < scene.owned(); ++i)
      pairs +=
          std::min(bodies, std::pow(share * shifts.col(i).norm() / scene.bodies[i].bound(), 3));
    if (!(ranks.total(pairs) > tuning::most_pairs + tuning::most_pairs_each * bodies)) return share;
  }
  return 1;
}

ContactSolution solve_in_substeps(const Scene &scene, const ContactProblem &whole,
                                  const Trial &trial, double share, const ContactSolution *failure)
{
  using Result = ContactSolution::Result;
  const Communicator &ranks = scene.ranks();
  ContactProblem problem = whole;
  problem.distance = Distance::automatic;
  const double floor = problem.target - problem.window / 2;
  const double most_work =
      std::max(tuning::long_step_work,
               failure != nullptr ? tuning::most_work_each * ranks.greatest(scene.size()) : 0);

  ContactSolution all;
  ContactSolution last = failure != nullptr ? *failure : ContactSolution{Result::too_long};
  Rates rates{trial, scene.space.strain * scene.space.cell};
  Scene now = scene;
  bool halved = true;
  double reach = 0;
  int tears = 0;
  const bool may_jam = is_driven(scene, whole, trial.move) || starts_narrow(scene, whole);
  int hard_halvings = last.result == Result::stalled ? 1 : 0;
  for (double left = 1; left > 0;) {
    share = std::min(share, left);
    now.space.strain = share * rates.cell_change * now.space.cell.inverse();
    const Trial part = rates.scaled(share, left);
    const bool at_start = scene.joints && 1 - left < 2 * tuning::shortest_substep;
    const double shortest = at_start ? tuning::shortest_first_substep : tuning::shortest_substep;
    if (all.work > most_work || share < std::min(left, shortest) ||
        (may_jam && hard_halvings > tuning::most_hard_halvings))
      refuse_step(scene, whole, last, trial.move);
    if (problem.has_contact && searchable_share(now, part.move) < 1) {
      share /= 2;
      continue;
    }

    PairTable table = problem.has_contact ? PairTable(now, floor, floor + problem.window, true,
                                                      all.memory.neighbors)
                                          : PairTable::without_pairs(now);
    if (problem.free_strain != nullptr) table.set_strain(now.space.strain);
    table.measure(part.first_search(now));
    const double search_work =
        tuning::distance_work * (table.work() + now.size()) + tuning::substep_work;
    last = solve_in_one_piece(table, problem, part, most_work - all.work);
    all.work += ranks.greatest(last.work + search_work);
    // A short substep has small impulses even where its forces diverge. A body that is pinched head
    // on would escape in a direction that only rounding decides. Chains in a flow do so all the
    // time.
    const double strongest =
        is_driven(now, problem, part.move) ? ranks.greatest(last.strongest) : 0;
    if (now.space.strain.isZero(0) && strongest > tuning::diverging_reach * std::sqrt(share))
      last.result = Result::stalled;
    if (last.result != Result::solved) {
      // Short substeps can pull on a joint that is about to tear, time after time.
      const bool tearing = last.joint_failure && !at_start && may_jam &&
                           (last.result == Result::stalled || share < tuning::tearing_substep);
      if (tearing && ++tears > tuning::most_tears) refuse_step(scene, whole, last, trial.move);
      hard_halvings += last.result == Result::stalled ? 1 : 0;
      halved = true;
      share /= 2;
      continue;
    }

    reach += strongest;
    if (reach > tuning::diverging_reach) {
      last.result = Result::stalled;
      refuse_step(scene, whole, last, trial.move);
    }
    if (problem.has_contact) require_halo(table.scene(), last.move, floor + problem.window);
    rates.follow(last, now, share);
    left -= share;
    if (left <= 0) all.smallest_gap = table.smallest_gap();
    all.substeps.push_back({last.move, last.strain});
    now = after_substep(now, all.substeps.back());
    all.contacts.insert(all.contacts.end(), last.contacts.begin(), last.contacts.end());
    all.straight_work += last.straight_work / share;
    add_joint_forces(share, last.joints, all.joints);
    all.closed_a_joint = all.closed_a_joint || last.closed_a_joint;
    all.products += last.products;
    all.friction_capped = all.friction_capped || last.friction_capped;
    all.memory = std::move(last.memory);
    rates.trial.start = &all.memory;
    if (std::exchange(halved, false)) continue;
    if (3 * strongest < tuning::buckling_reach) share *= 2;
    hard_halvings = std::max(0, hard_halvings - 1);
  }

  all.move = joined_move(scene, now, all.substeps);
  all.strain = scene.space.strain;
  if (const FreeStrain *strain = problem.free_strain; strain != nullptr) {
    for (const Substep &substep : all.substeps)
      all.added_strain += substep.strain.cwiseProduct(strain->gradient).sum();
    all.strain = all.added_strain * strain->gradient;
    all.added_strain -= scene.space.strain.cwiseProduct(strain->gradient).sum();
  }
  return all;
}

} // namespace multiblob
