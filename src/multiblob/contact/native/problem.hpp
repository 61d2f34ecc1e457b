// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/native/mobility_model.hpp"
#include "multiblob/decomposition/halo.hpp"

namespace multiblob {

/// One contact, as a row of the complementarity problem.
struct Constraint {
  Contact contact;
  ContactJacobian jacobian; ///< the loads of a unit of its impulse, from now on
  double offset = 0; ///< to first order, its gap exceeds its aim by this plus `jacobian.dot(move)`
  double lambda = 0; ///< the impulse that it has given, and may take back
  ContactJacobian applied;     ///< the loads of that impulse
  bool on_path = false;        ///< it is not at the end of the step
  bool keeps_jacobian = false; ///< projection leaves its column as the last step had it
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

  PairImpulse total() const;
};

/// The state that the strategies work on: a move, the constraints of the pairs at it, and their
/// impulses. The move is always the loads that were passed in, plus the model's response to the
/// impulses.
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

  std::vector<int> all_entries() const;

  /// Has the table measure `move`, and returns the entries that have changed.
  std::vector<int> measure();
  std::vector<int> measure(const std::vector<int> &moved);

  /// Moves an entry's constraints to where they are in `query`, and adds the contacts that they
  /// lack. `travel` is as in `PairQuery::follow`.
  void find_contacts(int entry, const PairQuery &query, double travel);

  /// Whether an entry is acceptable, with each loaded contact within the window.
  bool complementary(int entry) const;

  /// The sum of all impulses, as a body vector.
  Vector impulses() const;

  /// Whether this rank's effort is spent.
  bool exhausted() const;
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
