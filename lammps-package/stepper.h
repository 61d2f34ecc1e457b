#ifndef LMP_MULTIBLOB_STEPPER_H
#define LMP_MULTIBLOB_STEPPER_H

#include "atom_columns.h"
#include "bodies.h"
#include "box_keeper.h"
#include "cutoffs.h"
#include "driving.h"
#include "kept.h"
#include "watch.h"

#include "pointers.h"

namespace multiblob::lammps {

int count_fixes(LAMMPS_NS::LAMMPS *lmp, const char *style);

/// One step's traffic between LAMMPS and the library: gathers the bodies, has the fluid move them,
/// and scatters the result. The contact fix and the computes work through it too.
/// Every member that is not const is collective.
class Stepper : protected LAMMPS_NS::Pointers {
public:
  Stepper(LAMMPS_NS::LAMMPS *lmp, Arguments words, int groupbit, AtomColumns &columns);

  /// The stepper of the one `fix multiblob`. Throws if there is none, or more.
  static Stepper &of(LAMMPS_NS::LAMMPS *lmp);

  /// Throws if LAMMPS is set up in a way that the fix cannot follow.
  void prepare_run();

  /// Readies the first step and the output, once LAMMPS has its forces.
  void start_run();

  /// Brings every atom of the group to every rank, and makes the bodies of them.
  Bodies &gather();

  /// Gathers, solves, and moves the atoms by the trial step.
  void take_trial_step();

  /// Puts the atoms where `move` takes the gathered bodies.
  void place_atoms(const Vector &move);

  /// Replaces the trial step by a corrected one, made with these extra loads.
  void replace_step(const Vector &move, const Vector &extra_loads);

  /// Puts the bodies back where they were gathered, at rest.
  void undo_step();

  /// Works out the stresslets of the step as it now stands, if `wants_virials`.
  void store_fluid_virials();

  /// After the forces. Readies the next step, and throws if the box has not followed the flow, or
  /// another fix has moved bodies that must stay where they were put.
  void finish_step();

  /// Calls `visit(body, record)` for the gathered atoms that this rank owns.
  template <class Visit> void for_own_atoms(const Visit &visit) const
  {
    for (int i = 0; i < bodies_->scene().size(); ++i)
      for (int k = bodies_->first_atom(i); k < bodies_->first_atom(i + 1); ++k)
        if (bodies_->atoms()[k].owner == ranks_.rank()) visit(i, k);
  }

  /// Shares each body's symmetric virial among its atoms, in six columns from `column` on.
  void store_virials(const std::vector<Mat3> &virials, AtomColumns &columns, int column) const;

  bool wants_virials = false;

  const MultiblobSettings &settings() const { return settings_; }
  const MpiRanks &ranks() const { return ranks_; }
  BoxKeeper &box() { return box_; }
  Cutoffs &cutoffs() { return cutoffs_; }
  Watch &watch() { return watch_; }
  Bodies &bodies() const { return *bodies_; }
  Fluid &fluid() const { return *fluid_; }
  const Vector &trial_velocities() const { return velocities_; }

  /// Whether a contact fix vouches for the gaps.
  bool guarded() const { return count_fixes(lmp, "contact/barrier") > 0; }

  /// The wall-clock time at which the last trial step began.
  double step_started() const { return step_started_; }

private:
  AtomRecord record(int i, const class Ellipsoids &ellipsoids);
  bool box_follows_flow() const;
  void deform_box(Space &space);
  void store_velocities(const Vector &velocities);

  MpiRanks ranks_;
  MultiblobSettings settings_;
  int groupbit_;
  AtomColumns &columns_;
  BoxKeeper box_;
  Cutoffs cutoffs_;
  Driving driving_;
  Watch watch_;
  std::unique_ptr<Bodies> bodies_;
  std::unique_ptr<Fluid> fluid_;
  Vector velocities_;
  Vector extra_loads_;
  double step_started_ = 0;
};

} // namespace multiblob::lammps

#endif
