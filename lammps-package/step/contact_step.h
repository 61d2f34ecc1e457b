#pragma once

#include "bodies/atom_store.h"
#include "bodies/neighbor_pairs.h"
#include "output/output_rows.h"
#include "output/run_summary.h"
#include "parsing/contact_settings.h"
#include "step/change_detector.h"

#include "multiblob/integrator/integrator.hpp"

#include "fix.h"

namespace multiblob::lammps {

/// The state that `fix contact/barrier` saves for a restart file, or for a fix that replaces it.
struct ContactState {
  double initial_dhat = 0; ///< zero unless it was measured
  double steps_with_contact = 0;
  ContactMemory memory;
};

/// Holds the settings, the contact memory and the output of `fix contact/barrier`. The integrator
/// of `fix multiblob` does the work, so no other fix acts between a trial step and its correction.
class ContactStep : protected LAMMPS_NS::Pointers {
public:
  static constexpr const char *command = "Fix contact/barrier";

  ContactStep(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix, AtomColumns &columns);

  /// The instance that belongs to the contact fix, or null if there is no such fix.
  static ContactStep *of(LAMMPS_NS::LAMMPS *lmp);

  int groupbit() const { return fix_.groupbit; }
  void init(const MultiblobSettings &fluid);

  /// Returns the move that removes any overlaps at the start of a run, and closes any
  /// `open_joints`. Throws for an overlap unless the script has "overlap relax", or it is
  /// `expected` from the last run's growth or broken joints.
  std::optional<Vector> relax(const Scene &scene, bool expected, bool open_joints);
  bool may_relax() const { return settings_.relax; }

  /// Measures the gaps after `relax`, and sets dhat if it is "initial".
  void start_run(const Scene &scene);

  bool needs_all_bodies() const
  {
    return settings_.options.solver == ContactOptions::Solver::nlopt;
  }

  /// Lends the contact options and memory to an integrator for one attempt at a step. Between
  /// attempts the memory stays with the contact fix, so either fix can be deleted first.
  class Attachment {
  public:
    /// `contact` is null if there is no contact fix.
    Attachment(ContactStep *contact, Integrator &integrator);
    Attachment(const Attachment &) = delete;
    ~Attachment();

  private:
    ContactStep *contact_;
    Integrator &integrator_;
  };

  /// Updates the fix's output from a committed step.
  void publish(Step step, std::shared_ptr<const Snapshot> start, const AtomStore &store);

  /// Adds the flagged pairs to the output. Finding them costs as much as the contact forces, so it
  /// is put off until something can read them.
  void flag_pairs();

  /// Adds the rows of `compute multiblob/contacts`, for this rank's pairs within a group.
  void list_contacts(int groupbit, OutputRows<16> &rows) const;

  /// Measures the gaps after another fix has changed the bodies. Throws if they are too close.
  void accept_change(const Scene &scene, ChangeDetector::Change change);

  ContactState state() const;
  void resume(ContactState state);

  /// Element `n` of the fix's global vector. It is collective if it needs the flagged pairs.
  double output_vector(int n);
  double energy() const { return last_.final_energy; }
  /// dhat times tol; or infinity, until dhat has been measured.
  double window() const { return dhat() > 0 ? dhat() * settings_.options.tolerance : infinity; }
  double dhat() const { return settings_.options.dhat; }

  NeighborPairs pairs;
  ContactSummary summary;

private:
  void sum_totals(const Communicator &owners);

  ContactSettings settings_;
  LAMMPS_NS::Fix &fix_;
  AtomColumns &columns_;
  ContactMemory memory_;
  Correction last_;
  Vec3 totals_ = Vec3::Zero(); ///< flagged pairs, pairs with force, and total force
  double largest_force_ = 0;
  std::shared_ptr<const Snapshot> last_start_; ///< that of `last_`
  bool flags_pending_ = false;                 ///< until `flag_pairs`
  OutputRows<5> rows_;

  bool rows_in_use_ = true; ///< something may read the local array in any step
  double steps_with_contact_ = 0;
};

} // namespace multiblob::lammps
