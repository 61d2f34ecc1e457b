#ifndef LMP_MULTIBLOB_ADVICE_H
#define LMP_MULTIBLOB_ADVICE_H

#include "bodies/snapshot.h"
#include "host/mpi_ranks.h"
#include "host/warnings.h"
#include "parsing/multiblob_settings.h"

#include "pointers.h"

namespace multiblob::lammps {

/// Warns of scripts that run, but do not do what they seem to say. Every member is collective.
class Advice : protected LAMMPS_NS::Pointers {
public:
  Advice(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
         Warnings &warnings, const MpiRanks &ranks)
      : Pointers(lmp), settings_(settings), groupbit_(groupbit), warnings_(warnings), ranks_(ranks)
  {
  }

  /// At the start of a run. `solid_bit` is the contact fix's group, or 0 if there is none.
  void on_run(const Snapshot &bodies, int solid_bit);
  void on_minimize(int solid_bit);

  /// Of fixes that seem to hold bodies still. They are tried out, so their variables must be ready.
  void on_held_atoms(int solid_bit);

  /// Of bodies whose blobs cannot carry a spin that this drive or a wall calls for.
  void on_spin(const Snapshot &bodies, const Drive &drive);

  /// Without lubrication, notes the first gap of a run that the grids do not resolve.
  void watch_gaps(const Snapshot &bodies);

  /// Tells of it, at the end of the run.
  void sum_up();

private:
  void on_ignored_atoms(int solid_bit);
  void on_velocity_dependence();
  bool zeroes_forces(LAMMPS_NS::Fix &setforce);

  /// The largest ID of the atoms that `chosen(i)` accepts, or 0.
  template <class Chosen> std::int64_t find_atom(const Chosen &chosen) const;
  std::int64_t shared_atom(const LAMMPS_NS::Fix &fix) const;

  const MultiblobSettings &settings_;
  int groupbit_;
  Warnings &warnings_;
  const MpiRanks &ranks_;
  std::array<std::string, 2> unresolved_; ///< for gaps between smooth shapes, and beside meshes
};

} // namespace multiblob::lammps

#endif
