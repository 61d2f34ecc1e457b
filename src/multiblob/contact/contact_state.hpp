#pragma once

#include "multiblob/contact/contact_points.hpp"
#include "multiblob/contact/linear_step.hpp"

namespace multiblob {

/// The nonlinear contact problem on a model of the mobility: a move, the contacts at it, and the
/// impulses that they have given. The move is always the sum of the loads that were passed in and
/// the model's response to the impulses.
class ContactState {
public:
  /// Starts from the table's latest move, with no impulses.
  ContactState(PairTable &table, const SecantModel &model, const ContactRules &rules);

  /// Gives a pair's contacts a first guess at their total impulse. It changes only the effort.
  void guess(int entry, double lambda);

  /// Adds `load` to the move, and iterates until the table accepts it and every loaded contact is
  /// within its window. False if that does not converge.
  bool settle(const Vector &load);

  /// As `settle`, with impulses that are never taken back: surer, but contacts may end ajar.
  bool push_apart();

  /// Makes all impulses so far final, and then takes one linearised step with as much of `load` as
  /// leaves the overlaps shallow. Returns the share of it that was taken.
  double advance(const Vector &load);

  /// How far the gaps are below the target, at worst, over each pair's thinnest radius.
  double worst_deficit() const;

  /// The latest linear problem was solved to its tolerance.
  bool converged() const { return converged_; }

  Vector impulses() const;
  const std::vector<ContactPoints> &pairs() const { return pairs_; }

  /// A measure of effort, in units of about one distance.
  double work() const { return work_ + table_.work(); }

private:
  void find_contacts();
  void make_final(bool path_contacts_only);
  double aim(const PairTable::Entry &entry, const Contact &contact) const;
  Column change(const Contact &contact) const;
  double error(const PairTable::Entry &entry, const Contact &contact) const;
  double worst_error() const;
  double step(const Vector &load, double tolerance);
  double safe_share(const Vector &load, const Vector &shift);

  PairTable &table_;
  const SecantModel &model_;
  ContactRules rules_;
  std::vector<ContactPoints> pairs_; ///< one for each entry of the table
  std::vector<Row> rows_;
  Vector final_impulses_;

  /// Off, a contact's whole impulse follows its column as that turns. On, only changes in the
  /// impulse do, which is Newton's method and converges even where a jam would buckle.
  bool accumulate_;
  double wildest_ = 0; ///< a linearisation that moves a body farther than this has failed
  bool converged_ = true;
  double work_ = 0;
};

} // namespace multiblob
