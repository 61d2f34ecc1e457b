// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/native/mobility_model.hpp"
#include "multiblob/contact/native/tuning.hpp"
#include "multiblob/decomposition/halo.hpp"

namespace multiblob {

/// One contact, as a row of the complementarity problem.
struct Constraint {
  Contact contact;
  ContactJacobian jacobian;    ///< the direction of further impulses
  double offset = 0;           ///< its linearised gap exceeds its aim by this plus J move
  double lambda = 0;           ///< the impulse that it has given, and may take back
  ContactJacobian applied;     ///< the loads of that impulse
  bool on_path = false;        ///< it is not at the end of the step
  bool keeps_jacobian = false; ///< projection keeps the last step's Jacobian
};

/// The strategies, from the most accurate to the surest. See native_solver.hpp.
enum class Strategy { projection, newton, continuation };

struct PairState {
  std::vector<Constraint> constraints;
  PairImpulse committed; ///< impulses that can no longer be taken back
  Strategy strategy = Strategy::projection;
  int iterations = 0;
  double left_to_newton = 0; ///< how far projection had left a loaded contact from the target
  bool measured = false;     ///< it has been linearised before, in this step

  PairImpulse total() const
  {
    PairImpulse sum = committed;
    for (const Constraint &each : constraints) sum.add(each.lambda, each.applied);
    return sum;
  }
};

/// The state that the strategies work on: a move, the pairs' constraints at it, and their impulses.
/// The move is always the loads that were passed in, plus the model's response to the impulses.
struct ContactProblem {
  PairTable &table;
  const MobilityModel &model;
  double target; ///< the gap to aim for
  double window; ///< a loaded contact ends within half of this from the target

  Vector move = table.move();
  std::vector<PairState> pairs = {}; ///< one for each entry of the table
  double work = 0;                   ///< effort, in units of about one distance

  const Scene &scene() const { return table.scene(); }
  const Communicator &ranks() const { return scene().ranks(); }
  const Pair &pair(int entry) const { return table.entries()[entry].pair; }
  std::vector<int> all_entries() const { return all_indices(count(pairs)); }

  /// Has the table measure `move`, and returns the entries that have changed.
  template <class... Moved> std::vector<int> measure(const Moved &...moved)
  {
    std::vector<int> changed = table.measure(move, moved...);
    pairs.resize(table.entries().size());
    return changed;
  }

  /// Moves an entry's constraints to where they are in `query`, and adds the contacts that they
  /// lack. `travel` is as in `PairQuery::follow`.
  void find_contacts(int entry, const PairQuery &query, double travel)
  {
    std::vector<Constraint> &constraints = pairs[entry].constraints;
    const double radius = scene().thinnest(pair(entry));
    const auto idle = [](const Constraint &old) {
      return old.lambda == 0 && old.applied.is_zero();
    };
    constraints.erase(std::remove_if(constraints.begin(), constraints.end(), idle),
                      constraints.end());
    for (Constraint &old : constraints) old.contact = query.follow(old.contact.id, travel);

    std::vector<Contact> found = query.contacts(target + tuning::look_ahead * radius);
    std::sort(found.begin(), found.end(),
              [](const auto &p, const auto &q) { return p.gap < q.gap; });
    for (const Contact &contact : found) {
      const auto duplicates = [&](const Constraint &known) {
        return known.contact.gap <= contact.gap + tuning::coarse_share * window &&
               (known.contact.arm_a - contact.arm_a).norm() < tuning::same_place * radius;
      };
      if (std::none_of(constraints.begin(), constraints.end(), duplicates))
        constraints.push_back({contact, {}, 0, 0, {}});
    }
  }

  /// Whether an entry is acceptable, with each loaded contact within the window.
  bool complementary(int entry) const
  {
    const std::vector<Constraint> &constraints = pairs[entry].constraints;
    return table.accepts(table.entries()[entry]) &&
           std::all_of(constraints.begin(), constraints.end(), [&](const Constraint &each) {
             const double slack = (1 - tuning::coarse_share) * window / 2;
             return each.lambda == 0 || std::abs(each.contact.gap - target) <= slack;
           });
  }

  /// The sum of all impulses, as a body vector.
  Vector impulses() const
  {
    Vector sum = Vector::Zero(move.size());
    for (int k = 0; k < count(pairs); ++k) pairs[k].total().loads.add_to(sum, pair(k).a, pair(k).b);
    return sum;
  }

  /// Whether this rank has reached the limit on work.
  bool exhausted() const
  {
    return work + table.work() >
           tuning::most_work * std::max(tuning::fewest_bodies, scene().size());
  }
};

/// What a linear solve has done.
struct LinearStep {
  std::vector<int> moved;    ///< bodies
  std::vector<int> unsolved; ///< entries
};

/// Solves the linearised problem, starting from the entries that have `changed`, and adds the
/// result to the move and to the impulses. No residual is left above `coarse`. Where it is cheap,
/// they are brought down towards `fine`. Collective.
LinearStep solve_linearised(ContactProblem &problem, const std::vector<int> &changed, double coarse,
                            double fine);

} // namespace multiblob
