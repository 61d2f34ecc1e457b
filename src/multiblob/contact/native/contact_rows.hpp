// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/native/active_contact.hpp"

namespace multiblob {

/// Makes the rows of a `ConstraintSystem` from the exact gaps in a `PairTable`.
///
/// A normal impulse acts along its contact's normal at a fixed time of the step, or along the
/// paper's column. That direction stands in for the gradient of the gap, and iterating on the exact
/// gaps corrects the difference. Close to a jam it does not converge, because the jam magnifies the
/// difference. So the impulses that are added in late iterations follow the true gradient.
class ContactRows {
public:
  /// The table must hold the trial's move. Its remembered contacts are pushed into the system.
  ContactRows(PairTable &table, ConstraintSystem &system, const ContactProblem &problem,
              const Trial &trial);

  /// Takes the table's present move, and not the trial's, as the measure of the step's motion.
  void expect_present_move() { expected_ = table_.move(); }

  struct Status {
    double deviation = 0; ///< the farthest that an unsettled pair is from its law; zero if none is
    bool blocked = false; ///< some pair keeps coming back to a path that is not clear
  };

  /// Replaces the rows of some entries, which have just been measured, and marks the blocks that
  /// need a solve. A pair is settled if it is within the window, or within `rough` of the target.
  /// If it is `late`, the pairs' further impulses follow their gradients from now on.
  Status linearise(std::vector<int> entries, bool late, double rough);

  /// From now on, the pairs that are unsettled remove some of their errors even at rest.
  void restore_unsettled();

  /// From now on, no contact's friction grows with its normal impulse.
  void cap_friction() { capped_ = true; }

  /// The number of relative translations that this rank's contacts prevent.
  int constrained_motions() const;

  /// The impulse of this rank's contacts on the strain of the box.
  double strain_impulse();

  /// Adds the contacts and their memory to a solution.
  void report(ContactSolution &solution);

private:
  struct PairState {
    int block;
    std::vector<ActiveContact> contacts = {};
    bool measured = false; ///< it has been linearised before, in this step
    bool on_gradients = false;
    bool restores = false;
    int blocked_paths = 0;
    double deviation = 0;
  };

  const Scene &scene() const { return table_.scene(); }
  const Pair &pair_of(int entry) const { return table_.entries()[entry].pair; }
  PairStep step_of(const Pair &pair) const;
  const Vector &expected_move() const { return expected_ ? *expected_ : trial_.move; }
  void add_states();
  void recall(const ContactMemory &memory);
  void read_impulses(int entry);
  double contact_time(int entry) const;
  void find_contacts(int entry, const PairQuery &query, double travel);
  void linearise(int entry, bool late, double rough);
  bool may_turn(int entry, const ActiveContact &each) const;

  PairTable &table_;
  ConstraintSystem &system_;
  const ContactProblem &problem_;
  const Trial &trial_;
  std::optional<Vector> expected_;
  std::vector<PairState> pairs_; ///< one for each entry of the table
  std::vector<int> unsettled_;
  bool capped_ = false;
};

} // namespace multiblob
