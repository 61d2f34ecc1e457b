#pragma once

#include "bodies/fix_component.h"
#include "bodies/snapshot.h"
#include "host/diagnostics.h"

namespace multiblob::lammps {

/// Warns of scripts that run, but do not do what they seem to say. Every member is collective.
class ScriptChecks : public FixComponent {
public:
  ScriptChecks(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
               AtomColumns &columns, const MpiRanks &ranks, Warnings &warnings)
      : FixComponent(lmp, settings, groupbit, columns, ranks), warnings_(warnings)
  {
  }

  /// At the start of a run. `solid_bit` is the contact fix's group, or 0 if there is none.
  void check_run(const Snapshot &bodies, int solid_bit);
  void check_minimize(int solid_bit);

  /// Of fixes that seem to hold bodies still. They are tried out, so their variables must be ready.
  void check_zeroed_forces(int solid_bit);

  /// Of bodies whose blobs cannot carry a spin that this drive or a wall calls for.
  void check_spin(const Snapshot &bodies, const Drive &drive);

  /// Without lubrication, notes the first gap of a run that the grids do not resolve.
  void check_resolution(const Snapshot &bodies);

  /// Tells of it, at the end of the run.
  void report_resolution();

private:
  void check_ignored_atoms(int solid_bit);
  void check_velocity_dependence();
  bool zeroes_forces(LAMMPS_NS::Fix &setforce);

  /// The largest ID of the atoms that are in both this group and that of `fix`, or 0.
  std::int64_t shared_atom(const LAMMPS_NS::Fix &fix) const;

  Warnings &warnings_;
  std::array<std::string, 2> unresolved_; ///< for gaps between smooth shapes, and beside meshes
};

} // namespace multiblob::lammps
