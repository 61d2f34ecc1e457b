#pragma once

#include "bodies/partition.h"
#include "output/run_summary.h"
#include "step/change_detector.h"
#include "step/contact_step.h"
#include "step/drive_checksum.h"
#include "step/drive_variables.h"
#include "step/rescheduled_fixes.h"
#include "step/script_checks.h"

#include "multiblob/integrator/integrator.hpp"

namespace multiblob::lammps {

/// Takes the bodies through a run. A step is made whole in `take_step`, from one snapshot to the
/// next; the rest of LAMMPS's step can only be audited. Every member but the accessors is
/// collective.
class Stepper : protected LAMMPS_NS::Pointers {
public:
  static constexpr const char *command = "Fix multiblob";

  Stepper(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix, AtomColumns &columns);

  /// The stepper of the one `fix multiblob`. Throws if there is none, or more.
  static Stepper &of(LAMMPS_NS::LAMMPS *lmp);

  /// Runs one of the stages below, and turns its exceptions into LAMMPS errors.
  void call(void (Stepper::*stage)());

  /// Throws if LAMMPS is set up in a way that the fix cannot follow.
  void init();

  /// Before LAMMPS's first exchange: makes molecules rigid, and removes overlaps.
  void prepare_bodies();

  /// Once LAMMPS has its first forces.
  void start_run();
  void start_minimize() { checks_.check_minimize(solid_bit()); }

  /// Moves the bodies by one verified step; or throws, and leaves them and the box as they were.
  void take_step();

  /// After the forces: readies the next step.
  void finish_step();
  void finish_run();

  /// Throws if another fix has broken the gaps or the flow, and brings the contact's output up to
  /// date if one has changed the bodies.
  void check_changes();

  /// The bodies as they now are, for a compute, which may ask at any time. It affects no step.
  Snapshot observe(int solid_bit, const Partition::Needs &needs = {});

  /// Does `work(bodies)` on such a snapshot, with as wide a halo as that turns out to need.
  template <class Work> void with_bodies(int solid_bit, const Work &work)
  {
    for (Partition::Needs needs;;) {
      const Snapshot bodies = observe(solid_bit, needs);
      try {
        return work(bodies);
      } catch (const ThinHalo &thin) {
        needs.margin = bodies.scene.margin + thin.lack;
      }
    }
  }

  /// The number of bodies that have an atom in a group, even before they can be built.
  Index count_bodies(int groupbit) const;

  /// The fluid as it now is, with the viscosity in the units of forces.
  FluidOptions current_fluid() const;

  /// The fluid's velocity in the step just taken, at this rank's points. Zero if no
  /// step has been taken. It affects no later step.
  Points flow_at(const Points &probes);

  /// Whether the fluid is a layer; and then the forces on its wall and its lid in the step just
  /// taken.
  bool has_wall_forces() const { return settings_.fluid.coupled && space().is_layer(); }
  const Vec6 &wall_forces();

  /// The last snapshot that a step or a run made, or null. It holds the molecules' shapes.
  std::shared_ptr<const Snapshot> latest;

  VelocityHistory &history() { return integrator_.state.velocities; }

  /// For order 2. If a run starts with another drive than this one, with which the last run ended,
  /// the velocities have jumped, and their history is dropped.
  DriveChecksum last_drive;

  /// Brings `last_drive` up to date, after a step's forces.
  void record_drive();

  const MultiblobSettings &settings() const { return settings_; }
  const MpiRanks &ranks() const { return ranks_; }
  int products() const { return products_; }
  int groupbit() const { return fix_.groupbit; }

private:
  /// The two ends of a step, and what is needed to take it back.
  struct Attempt;

  /// One that is to be searched needs a margin, which may be minus infinity for any that there is.
  std::shared_ptr<Snapshot> snapshot(const Space &space, bool in_run,
                                     std::optional<double> margin = {});
  bool needs_all_bodies() const { return contact_ != nullptr && contact_->needs_all_bodies(); }
  bool has_history() const { return ranks_.any(!integrator_.state.velocities.empty()); }
  void find_held_groups();
  Space space() const;
  int solid_bit() const;
  void make_rigid(bool in_run);
  void record_atoms();
  void reset_summary();

  const Snapshot &snapshot_start(Attempt &attempt, double margin);
  void swap_sizes(Attempt &attempt);
  void deform_box(Space &space);
  Drive drive_of(const Snapshot &bodies) const;
  DriveChecksum checksum(const Snapshot &bodies) const
  {
    return {bodies, drive_of(bodies), variables_.viscosity, settings_.fluid};
  }
  Drive checked_drive(const Snapshot &start);
  Step advance(Attempt &attempt, double margin);
  void store_output(const Attempt &attempt, Step step);
  void restore_atoms(Attempt &attempt);
  void undo(Attempt &attempt);

  LAMMPS_NS::Fix &fix_;
  /// Null if there is no contact fix. A script can delete that fix with no `init` to follow, so
  /// `of` and `call`, which are the only ways into this class, look it up again.
  ContactStep *contact_ = nullptr;
  AtomColumns &columns_;
  MpiRanks ranks_;
  Warnings warnings_;
  MultiblobSettings settings_;
  AtomStore store_;
  BodyBuilder builder_;
  Partition partition_;
  DriveVariables variables_;
  RescheduledFixes rescheduled_;
  ChangeDetector changes_;
  ScriptChecks checks_;
  std::shared_ptr<const Snapshot> solved_; ///< the start of the last step, if that was taken
  Integrator integrator_;
  std::optional<Vec6> wall_forces_; ///< once something has asked
  int products_ = 0;
  RunSummary summary_;
  std::optional<Space> strained_; ///< the last step's, if the box had to follow the flow
  bool in_run_ = false;           ///< a step of this run has been begun
  bool announced_tables_ = false;
};

} // namespace multiblob::lammps
