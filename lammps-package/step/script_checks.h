#pragma once

#include "bodies/fix_component.h"
#include "bodies/snapshot.h"
#include "host/diagnostics.h"

namespace multiblob::lammps {

/// Warns about input scripts that run, but probably not as intended. All members are collective.
class ScriptChecks : public FixComponent {
public:
  ScriptChecks(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
               AtomColumns &columns, const MpiRanks &ranks, Warnings &warnings)
      : FixComponent(lmp, settings, groupbit, columns, ranks), warnings_(warnings)
  {
  }

  /// Checks the script at the start of a run. `solid_bit` is the contact fix's group bit, or 0.
  void check_run(const Snapshot &bodies, int solid_bit);
  void check_minimize(int solid_bit);

  /// Warns about fixes that zero forces to hold bodies. It calls them, so variables must be ready.
  void check_zeroed_forces(int solid_bit);

  /// Warns about bodies whose blobs cannot resolve a spin that the drive or a wall would cause.
  void check_spin(const Snapshot &bodies, const Drive &drive);

  /// Warns about a force on a body from a file whose origin is far from its centroid.
  void check_origins(const Snapshot &bodies, const Drive &drive);

  /// These record the first gap of a run that the blob grids, or lubrication, do not resolve.
  void check_resolution(const Snapshot &bodies);
  void note_inaccurate_gap(const std::string &gap);

  /// Prints that record at the end of the run.
  void report_resolution();

  /// Warns of a body whose orientation did not come back after `unfix` or `read_restart`.
  void report_lost_orientations();

  /// Warns of an unstable step. It is not collective.
  void report_instability(const Scene &scene, const Instability &found);

  /// Warns of a Brownian step that is too long. It is not collective.
  void report_long_kicks(const LongKicks &found);

private:
  void check_ignored_atoms(int solid_bit);
  void check_inertial_styles();
  bool zeroes_forces(LAMMPS_NS::Fix &setforce);

  /// The largest ID of the atoms that are in both this group and that of `fix`, or 0.
  std::int64_t shared_atom(const LAMMPS_NS::Fix &fix) const;

  Warnings &warnings_;
  std::string unresolved_; ///< the note for the end of the run
};

} // namespace multiblob::lammps
