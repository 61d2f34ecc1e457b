#pragma once

#include "multiblob/contact/pair_table.hpp"
#include "multiblob/contact/secant_model.hpp"
#include "multiblob/contact/solution.hpp"

namespace multiblob {

/// A place where a pair presses, or is about to. Its forces are impulses: force times time step.
struct Contact {
  Column column;
  double gap = 0;
  Witness where;
  double time = 1; ///< less than 1 on the path, where a contact only ever pushes
  double lambda = 0;
  Column applied; ///< the loads that it has put on the bodies
};

/// How the contacts are to be found.
struct ContactRules {
  double target = 0; ///< the gap to aim for
  double window = 0; ///< a loaded contact ends within half of this from the target
  double margin = 0; ///< a gap less than this above the target makes a contact

  /// While these are set, a pair within `dtry` of the trial step keeps the paper's one column for
  /// as long as that stands for its contact.
  const Vector *trial = nullptr;
  double dtry = 0;
  Distance distance = Distance::automatic;

  /// For moves made in increments: contacts are found all along the path, with exact gradients.
  bool increments = false;
  bool check_paths = true;
};

/// The contacts of one pair, which follow its closest points from one iterate to the next.
class ContactPoints {
public:
  /// Finds the contacts at the table's latest move, and hands them the loads of the old ones.
  void update(const PairTable &table, int index, const ContactRules &rules,
              const SecantModel &model);

  std::vector<Contact> contacts;
  PairImpulse settled; ///< the impulses that can no longer be taken back
  int stamp = -1;      ///< the entry's, when the contacts were found
  bool lost = false;   ///< the bodies went so far into each other that their normal was no guide
  int work = 0;        ///< distances measured in the last update

  /// The sum of all its impulses.
  PairImpulse total() const;

private:
  struct Context;
  bool keep_paper_column(const Context &context, const std::vector<Contact> &found);
  void hand_over(const Context &context, std::vector<Contact> &found) const;

  enum class Mode { unseen, paper, tracking };
  Mode mode_ = Mode::unseen;
};

} // namespace multiblob
