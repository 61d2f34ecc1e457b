#include "multiblob/contact/native/contact_rows.hpp"

#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/contact/paper/formulas.hpp"
#include "multiblob/core/parallel.hpp"

namespace multiblob {

ContactRows::ContactRows(PairTable &table, ConstraintSystem &system, const ContactProblem &problem,
                         const Trial &trial)
    : table_(table), system_(system), problem_(problem), trial_(trial)
{
  if (trial.start != nullptr) recall(*trial.start);
}

/// Gives each new entry of the table a block, which is that of its lubrication if it has any.
void ContactRows::add_states()
{
  static const std::vector<LubricationTerm> none;
  const auto &terms =
      problem_.coupling.lubrication != nullptr ? *problem_.coupling.lubrication : none;
  const auto precedes = [](const LubricationTerm &term, const Pair &p) { return term.pair < p; };
  if (pairs_.empty()) pairs_.reserve(2 * table_.entries().size());
  while (pairs_.size() < table_.entries().size()) {
    const Pair &pair = pair_of(count(pairs_));
    const auto term = std::lower_bound(terms.begin(), terms.end(), pair, precedes);
    const bool lubricated = term != terms.end() && term->pair == pair;
    pairs_.push_back(
        {lubricated ? static_cast<int>(term - terms.begin()) : system_.add_block(pair)});
  }
}

void ContactRows::recall(const ContactMemory &memory)
{
  const double scale = memory.timestep > 0 ? trial_.duration / memory.timestep : 1;
  for (const ContactMemory::Load &load : memory.loads) {
    const std::optional<Pair> pair = ContactMemory::pair_of(scene(), load);
    if (!pair) continue;
    const int entry = table_.include(*pair);
    add_states();
    PairState &state = pairs_[entry];
    ActiveContact &each = state.contacts.emplace_back();
    each.measured.id = load.id;
    each.lambda = scale * load.lambda;
    each.friction = load.friction;
    each.friction.impulse *= scale;
    each.friction.torque *= scale;
    each.jacobian = {load.on_a, load.on_b};
    // An impulse that reaches over a radius magnifies any tilt of its normal from step to step. It
    // keeps its last direction while the gaps cannot resolve the difference.
    const double compliance = system_.compliance(state.block, *pair, each.jacobian);
    if (const double radius = scene().thinnest(*pair); each.lambda * compliance > radius) {
      const Contact now =
          PairQuery(scene(), *pair, trial_.move, 0).follow(load.id, problem_.window);
      each.keeps_jacobian =
          system_.compliance(state.block, *pair, jacobian_at(now).add(-1, each.jacobian)) <
          std::pow(problem_.window / radius, 2) * compliance;
    }
  }
}

PairStep ContactRows::step_of(const Pair &pair) const
{
  if (!pair.with_wall()) return {scene(), pair, trial_.duration, scene().drift(pair)};
  const double height = (pair.b == Pair::wall ? scene().space.wall : scene().space.lid).value_or(0);
  return {scene(), pair, trial_.duration, trial_.duration * height * problem_.wall_shear};
}

void ContactRows::read_impulses(int entry)
{
  const std::vector<Row> &rows = system_.block(pairs_[entry].block).rows;
  const Row *next = rows.data();
  for (ActiveContact &each : pairs_[entry].contacts)
    if (!rows.empty()) next = each.read_impulses(next, scene().thinnest(pair_of(entry)));
}

/// The time at which a pair's contacts are taken, which is normally the end of the step. Bodies
/// that meet on a long path use the time of first touch. Bodies that start close use the start for
/// the first iterate of a long step, which may be anywhere.
double ContactRows::contact_time(int entry) const
{
  const auto &[pair, start, gap, clear] = table_.entries()[entry];
  const double near = tuning::look_ahead * scene().thinnest(pair);
  const double travel = Path::travel(scene(), pair, table_.move());
  if (!pairs_[entry].measured && start < problem_.target + near && travel > near) return 0;
  const bool impassable = scene().body(pair.b).shape->type() == Shape::Type::half_space;
  if (clear || impassable) return 1;
  return Path(scene(), pair, table_.move(), start, gap)
      .first_touch(path_depth * scene().thinnest(pair));
}

/// Moves an entry's contacts to where they are in `query`, and adds those that it lacks. `travel`
/// is as in `PairQuery::follow`.
void ContactRows::find_contacts(int entry, const PairQuery &query, double travel)
{
  std::vector<ActiveContact> &contacts = pairs_[entry].contacts;
  const Pair &pair = pair_of(entry);
  if (scene().both_round(pair)) {
    contacts.resize(1);
    contacts[0].measured = query.closest();
    return;
  }
  const auto idle = [](const ActiveContact &old) {
    return old.lambda == 0 && old.excess.is_zero();
  };
  contacts.erase(std::remove_if(contacts.begin(), contacts.end(), idle), contacts.end());
  for (ActiveContact &old : contacts) old.measured = query.follow(old.measured.id, travel);

  const double radius = scene().thinnest(pair);
  std::vector<Contact> found = query.contacts(problem_.target + tuning::look_ahead * radius);
  if (found.empty() && !table_.entries()[entry].clear) found.push_back(query.closest());
  std::sort(found.begin(), found.end(), [](const auto &p, const auto &q) { return p.gap < q.gap; });
  for (const Contact &contact : found) {
    const auto duplicates = [&](const ActiveContact &known) {
      return known.measured.gap <= contact.gap + tuning::same_gap * problem_.window &&
             (known.measured.arm_a - contact.arm_a).norm() < tuning::same_place * radius;
    };
    if (std::none_of(contacts.begin(), contacts.end(), duplicates)) contacts.push_back({contact});
  }
}

/// Whether the impulses that a contact has already given are to follow its new directions. That
/// would not converge for impulses that reach over a radius.
bool ContactRows::may_turn(int entry, const ActiveContact &each) const
{
  const PairState &state = pairs_[entry];
  const Pair &pair = pair_of(entry);
  return each.lambda == 0 || !state.measured ||
         (!state.on_gradients &&
          each.lambda * system_.compliance(state.block, pair, each.jacobian) <
              scene().thinnest(pair));
}

void ContactRows::linearise(int entry, bool late, double rough)
{
  const PairTable::Entry &measured = table_.entries()[entry];
  const Pair &pair = measured.pair;
  const Vector &move = table_.move();
  PairState &state = pairs_[entry];
  const auto compliance = [&](const PairLoads &loads) {
    return system_.compliance(state.block, pair, loads);
  };
  read_impulses(entry);
  system_.block(state.block).rows.clear();
  state.on_gradients = state.on_gradients || late;

  const double time = contact_time(entry);
  const double travel = Path::travel(scene(), pair, expected_move()) + problem_.window;
  find_contacts(entry, {scene(), pair, move, time}, travel);
  const bool paper = problem_.distance != Distance::automatic;
  const PairQuery acting(scene(), pair, paper ? trial_.move : move,
                         paper                       ? 1
                         : problem_.options.midpoint ? 0.5
                                                     : 0);
  std::optional<PairLoads> column;
  if (paper && acting.closest().gap < problem_.dtry)
    column = paper_column(acting, problem_.dtry, problem_.distance);

  PairStep step = step_of(pair);
  double motion = travel - problem_.window;
  pair.for_bodies([&](int i) {
    motion += scene().bodies[i].bound() * six(expected_move(), i).tail<3>().norm();
  });
  step.restored = tuning::restored_share * motion +
                  (state.restores ? tuning::restored_at_rest * problem_.window : 0);
  const double standing_gap =
      measured.start < table_.floor() ? 0 : step.standing(problem_.target - measured.start);

  double total = 0;
  for (const ActiveContact &each : state.contacts) total += each.lambda;
  double deviation = problem_.target - measured.gap;
  for (ActiveContact &each : state.contacts) {
    const bool is_new = each.acting.gap == infinity;
    const PairLoads before = is_new ? PairLoads() : each.nominal_loads();
    const PairLoads normal = jacobian_at(each.measured);
    const auto near_normal = [&](PairLoads jacobian) {
      return compliance(jacobian.add(-1, normal)) <=
             std::pow(tuning::most_tilt, 2) * compliance(normal);
    };
    if (is_new || !state.measured || !state.on_gradients)
      each.acting = acting.follow(each.measured.id, travel);
    if (state.on_gradients && time == 1)
      each.jacobian = gradient_at(each.measured, pair, move);
    else if (!each.keeps_jacobian)
      each.jacobian = column && near_normal(*column) ? *column : jacobian_at(each.acting);
    if (!state.on_gradients && !near_normal(each.jacobian)) {
      each.jacobian = normal;
      each.acting = each.measured;
    }

    // The gap is extrapolated to the end, so that the bodies stay on the side where they began.
    double gap = each.measured.gap - problem_.target;
    if (time < 1)
      gap += (1 - time) * (normal.dot(move, pair, scene().space.cell, scene().space.strain) -
                           scene().swell(pair));
    const std::shared_ptr<const FrictionTable> &friction = problem_.options.friction;
    const auto [piece_a, piece_b] = each.measured.id.pieces();
    const Friction law = friction ? friction->of(scene(), pair, piece_a, piece_b) : Friction();
    each.pressing = each.lambda * share_above(step.duration * law.critical_load, total);
    // No force can make a self-locking wedge slip, although its gaps may need that.
    if (capped_ || system_.block(state.block).wedged)
      each.most_pressing = std::min(each.most_pressing, each.pressing);
    const double creep = each.add_rows(system_, state.block, step, gap + standing_gap, law);

    each.excess.add(1, PairLoads(before).add(-1, each.nominal_loads()));
    deviation = std::max(deviation,
                         each.lambda > 0
                             ? std::max(std::abs(gap), tuning::slack / tuning::most_creep * creep)
                             : -gap);
    if (each.excess.is_zero() || !may_turn(entry, each)) continue;
    // A turn counts by how far it would move the bodies, and an open contact must give nothing.
    const double reach = std::sqrt(compliance(each.excess) * compliance(each.jacobian));
    deviation = std::max(deviation, each.lambda > 0 ? reach / 2 : reach / tuning::same_gap);
  }
  state.blocked_paths += measured.clear ? 0 : 1;
  const bool settled = state.measured && time == 1 && measured.clear &&
                       deviation <= std::max(rough, tuning::slack * problem_.window);
  state.deviation = settled ? 0 : std::max(deviation, problem_.window);
}

void ContactRows::restore_unsettled()
{
  for (const int k : unsettled_) pairs_[k].restores = true;
}

ContactRows::Status ContactRows::linearise(std::vector<int> entries, bool late, double rough)
{
  add_states();
  for (const int k : entries) pairs_[k].deviation = 0;
  for (const int k : std::exchange(unsettled_, {}))
    if (pairs_[k].deviation > 0) entries.push_back(k);
  parallel_for(count(entries), tuning::min_pairs_for_threads,
               [&](int n) { linearise(entries[n], late, rough); });
  Status status;
  for (const int k : entries) {
    PairState &state = pairs_[k];
    if (state.deviation == 0) continue;
    unsettled_.push_back(k);
    status.deviation = std::max(status.deviation, state.deviation);
    status.blocked = status.blocked || state.blocked_paths > tuning::most_blocked_paths;
    system_.block(state.block).unsolved = true;
    for (ActiveContact &each : state.contacts)
      if (!each.excess.is_zero() && may_turn(k, each))
        system_.push(state.block, pair_of(k), PairLoads().add(-1, std::exchange(each.excess, {})));
    state.measured = true;
  }
  return status;
}

int ContactRows::constrained_motions() const
{
  int sum = 0;
  for (const PairState &state : pairs_)
    for (const ActiveContact &each : state.contacts)
      sum += !(each.lambda > 0) ? 0 : each.holds[0] ? 3 : 1;
  return sum;
}

double ContactRows::strain_impulse()
{
  double sum = 0;
  for (int k = 0; k < count(pairs_); ++k) {
    read_impulses(k);
    for (const ActiveContact &each : pairs_[k].contacts)
      sum += problem_.free_strain->impulse_of(scene(), pair_of(k), each.loads());
  }
  return sum;
}

void ContactRows::report(ContactSolution &solution)
{
  const double step = scene().largest(expected_move());
  solution.contacts.reserve(pairs_.size());
  solution.memory.loads.reserve(pairs_.size());
  std::vector<int> order = all_indices(count(pairs_));
  std::sort(order.begin(), order.end(), [&](int i, int j) { return pair_of(i) < pair_of(j); });
  for (const int k : order) {
    const Pair &pair = pair_of(k);
    const double radius = scene().thinnest(pair);
    read_impulses(k);
    for (const ActiveContact &each : pairs_[k].contacts) {
      if (!(each.lambda > 0)) continue;
      const Vec3 &normal = each.acting.normal;
      const PairLoads loads = each.loads();
      FrictionState end = each.after(step_of(pair), table_.move());
      const bool slid = !each.holds[0] && end.slip.norm() > tuning::force_error * problem_.window;
      solution.contacts.push_back({pair, each.acting.arm_a - each.acting.gap / 2 * normal, normal,
                                   each.lambda, end.impulse, end.torque, slid, loads.on_a,
                                   loads.on_b});

      // What a stuck contact has slipped, within the tolerance, is taken back in the next step.
      const Vec3 twist = end.turn.dot(normal) * normal;
      end.slip *= each.holds[0] ? 1 : 0;
      end.turn = (each.holds[1] ? 1 : 0) * (end.turn - twist) + (each.holds[2] ? 1 : 0) * twist;
      solution.memory.loads.push_back({scene().bodies[pair.a].id, scene().body(pair.b).id,
                                       each.lambda, each.measured.id, each.jacobian.on_a,
                                       each.jacobian.on_b, end});

      // Of a gap that stays at the target, the straight path opens what its normal does not close.
      if (table_.entries()[k].start < problem_.target + problem_.window)
        solution.straight_work -=
            each.lambda * jacobian_at(each.acting)
                              .dot(table_.move(), pair, scene().space.cell, scene().space.strain);
      const double reach = each.lambda * system_.compliance(pairs_[k].block, pair, each.jacobian);
      solution.strongest = std::max(solution.strongest, reach / std::max(radius, step));
      solution.turned = solution.turned || reach * (each.measured.normal - normal).norm() > radius;
      solution.friction_capped =
          solution.friction_capped || (each.most_pressing < each.pressing && each.resists.any());
      solution.on_gradients = solution.on_gradients || pairs_[k].on_gradients;
    }
  }
}

} // namespace multiblob
