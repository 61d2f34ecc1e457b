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

/// What `fix contact/barrier` passes on to a restart file, or to the fix that replaces it.
struct ContactState {
  double initial_dhat = 0; ///< zero unless it was measured
  double steps_with_contact = 0;
  ContactMemory memory;
};

/// The settings and the output of `fix contact/barrier`. The integrator of `fix multiblob` does
/// the work, so that no other fix can come between the trial step and its correction.
class ContactStep : protected LAMMPS_NS::Pointers {
public:
  static constexpr const char *command = "Fix contact/barrier";

  ContactStep(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix, AtomColumns &columns);

  /// That of the one contact fix, or null.
  static ContactStep *of(LAMMPS_NS::LAMMPS *lmp);

  int groupbit() const { return fix_.groupbit; }
  void init(const MultiblobSettings &fluid);

  /// At the start of a run: the move that removes overlaps, if there are any. Throws if they must
  /// not be removed.
  /// Those that come of `swelling` always may be.
  std::optional<Vector> relax(const Scene &scene, bool swelling);

  /// Then: measures the gaps, and `dhat initial`.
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

  /// Makes a verified step the output.
  void publish(Step step, std::shared_ptr<const Snapshot> start, const AtomStore &store);

  /// Completes the output with the flagged pairs. They cost as much as the step's contact forces,
  /// so this waits until something can read them.
  void flag_pairs();

  /// After another fix has changed the bodies: throws if they are too close, and measures the gaps.
  void accept_change(const Scene &scene, ChangeDetector::Change change);

  ContactState state() const;
  void resume(ContactState state);

  /// Element `n` of the fix's global vector. It is collective if it needs the flagged pairs.
  double output_vector(int n);
  double energy() const { return last_.final_energy; }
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
  Vec3 totals_ = Vec3::Zero(); ///< over all ranks: the flagged pairs, those with force, and its sum
  double largest_force_ = 0;
  std::shared_ptr<const Snapshot> pending_start_; ///< the last step's start, until `flag`
  OutputRows<5> rows_;

  bool rows_in_use_ = true; ///< something may read the local array in any step
  double steps_with_contact_ = 0;
};

} // namespace multiblob::lammps
