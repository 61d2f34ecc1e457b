#pragma once

#include "host/atom_columns.h"
#include "host/host.h"
#include "host/mpi_ranks.h"
#include "parsing/multiblob_settings.h"

#include "pointers.h"

namespace multiblob::lammps {

/// Finds what other fixes have done to the bodies since the package last saw them, where that would
/// break the gaps or the flow. The checks are collective.
class ChangeDetector : protected LAMMPS_NS::Pointers {
public:
  /// What has changed, other than places and orientations.
  enum class Change { none, members, sizes };

  ChangeDetector(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
                 AtomColumns &columns, const MpiRanks &ranks)
      : Pointers(lmp), settings_(settings), groupbit_(groupbit), columns_(columns), ranks_(ranks)
  {
  }

  /// Takes the atoms as they now are for the record. `solid_bit` is the contact fix's group, or 0.
  void record_atoms(int solid_bit);

  /// The periodic box must be this space's after its strain, or another cell of that lattice.
  void expect_box(const Space &space) { space_ = space; }

  /// Throws if the box has changed, or an atom has been moved or turned.
  Change check();

  void clear();

private:
  double signature(int i, const std::optional<Orientations::Own> &own) const;
  bool rotated(int i, const std::optional<Orientations::Own> &own) const;

  const MultiblobSettings &settings_;
  int groupbit_;
  AtomColumns &columns_;
  const MpiRanks &ranks_;
  std::optional<Space> space_;
  std::optional<double> recorded_atoms_; ///< how many, on this rank at the time
  int solid_bit_ = 0;
};

} // namespace multiblob::lammps
