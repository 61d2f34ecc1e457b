#pragma once

#include "bodies/body_identities.h"
#include "bodies/partition.h"
#include "host/box.h"
#include "output/run_summary.h"
#include "step/change_detector.h"
#include "step/contact_step.h"
#include "step/drive_checksum.h"
#include "step/drive_variables.h"
#include "step/joint_control.h"
#include "step/rescheduled_fixes.h"
#include "step/rheometer.h"
#include "step/script_checks.h"

#include "multiblob/integrator/integrator.hpp"

namespace multiblob::lammps {

/// Connects the library's Integrator to LAMMPS's run loop, on behalf of `fix multiblob`.
///
/// `take_step` moves the bodies from one snapshot to the next. What other fixes do in the rest of
/// LAMMPS's step can only be checked. All members except the accessors are collective.
class Stepper : protected LAMMPS_NS::Pointers {
public:
  static constexpr const char *command = "Fix multiblob";

  Stepper(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix, AtomColumns &columns);

  /// The instance that belongs to `fix multiblob`. Throws unless there is exactly one such fix.
  static Stepper &of(LAMMPS_NS::LAMMPS *lmp);

  /// Runs one of the stages below, and turns its exceptions into LAMMPS errors.
  void call(void (Stepper::*stage)());

  /// Throws if LAMMPS is set up in a way that the fix does not support.
  void init();

  /// Makes molecules rigid and removes overlaps, before the first exchange of a run's setup.
  void prepare_bodies();

  /// These finish the setup, after LAMMPS has computed the first forces.
  void start_run();
  void start_minimize() { checks_.check_minimize(solid_bit()); }

  /// Moves the bodies by one verified step; or throws, and leaves them and the box as they were.
  void take_step();

  /// Lets LAMMPS's ghost cutoff follow the joints, before it exchanges atoms in a run.
  void before_exchange() { joints_.before_exchange(); }

  /// Prepares the next step, after LAMMPS has computed the forces.
  void finish_step();
  void finish_run();

  /// Throws if another fix has invalidated the gaps or the flow. Updates the contact output if
  /// another fix has added or resized bodies.
  void check_changes();

  /// A snapshot of the current bodies, which a compute may take at any time. It affects no step.
  Snapshot observe(int solid_bit, const Partition::Needs &needs = {});

  /// Calls `work(bodies)` on such a snapshot, and retries with a wider halo if necessary.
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

  /// The current options of the fluid, with the viscosity converted to force units.
  FluidOptions current_fluid() const;

  /// The fluid's velocity at this rank's points in the last step, or zero if there was none.
  Points flow_at(const Points &probes);

  /// The forces on the wall and the lid in the last step. They exist if the fluid is a layer.
  bool has_wall_forces() const { return settings_.fluid.coupled && space().is_layer(); }
  const Vec6 &wall_forces();

  /// The bodies' virial in the last step, if there was one. See `Integrator::virial`.
  std::optional<Mat3> virial() const;

  /// The last step's forces of a joint, and its present energy; if the fix knows of that bond.
  std::optional<JointMemory::Entry> joint_output(std::int64_t first_atom, std::int64_t second_atom,
                                                 int type) const
  {
    return joints_.output(integrator_.state.joints, first_atom, second_atom, type);
  }

  /// The most recent snapshot of a step or a setup, or null. It holds the molecules' shapes.
  std::shared_ptr<const Snapshot> latest;

  VelocityHistory &history() { return integrator_.state.velocities; }
  bool &swelling() { return integrator_.state.swelling; }
  JointMemory &joint_memory() { return integrator_.state.joints; }
  ScriptChecks &checks() { return checks_; }

  /// The drive at the end of the last run. With order 2, a run that starts with a different drive
  /// discards the velocity history.
  DriveChecksum last_drive;

  /// Updates `last_drive`. The forces of the step must be complete.
  void record_drive();

  const MultiblobSettings &settings() const { return settings_; }
  const MpiRanks &ranks() const { return ranks_; }
  int products() const { return products_; }
  int groupbit() const { return fix_.groupbit; }

private:
  /// The start of a step, and the data that is needed to undo it.
  struct Attempt;

  /// A snapshot that is searched for pairs needs a `margin`. Minus infinity accepts any margin.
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
  std::optional<Vector> relax(const Scene &scene, bool swelling);

  void follow_bodies();
  void follow_joints();
  void align_joint_memory(const Scene &scene);
  const Snapshot &snapshot_start(Attempt &attempt, double margin);
  void swap_sizes(Attempt &attempt);
  void deform_box(Space &space);
  Mat3 rheometer_strain();
  void evaluate_variables();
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
  /// Each of these is null if there is no such fix. A script can delete one with no `init` to
  /// follow, so `of` and `call` look them up again each time that LAMMPS calls the package.
  ContactStep *contact_ = nullptr;
  Rheometer *rheometer_ = nullptr;
  AtomColumns &columns_;
  MpiRanks ranks_;
  Warnings warnings_;
  MultiblobSettings settings_;
  AtomStore store_;
  DriveVariables variables_;
  JointControl joints_;
  BodyBuilder builder_;
  Partition partition_;
  BodyIdentities identities_;
  RescheduledFixes rescheduled_;
  ChangeDetector changes_;
  ScriptChecks checks_;
  std::shared_ptr<const Snapshot> solved_; ///< the start of the last step, if that was taken
  Integrator integrator_;
  std::optional<Vec6> wall_forces_; ///< computed on first use
  int products_ = 0;
  RunSummary summary_;
  Subdomain subdomain_ = Subdomain::Zero(); ///< in the last step
  std::optional<Space> strained_;           ///< the last step's space, if the box follows the flow
  bool in_run_ = false;                     ///< true once this run has begun a step
  bool announced_tables_ = false;
};

} // namespace multiblob::lammps
