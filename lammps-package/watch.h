#ifndef LMP_MULTIBLOB_WATCH_H
#define LMP_MULTIBLOB_WATCH_H

#include "atom_columns.h"
#include "box_keeper.h"
#include "mpi_ranks.h"

#include "pointers.h"

namespace multiblob::lammps {

/// Catches other fixes that move the bodies or change the box, where that would break the gaps or
/// the flow. The checks are collective.
class Watch : protected LAMMPS_NS::Pointers {
public:
  Watch(LAMMPS_NS::LAMMPS *lmp, int groupbit, AtomColumns &columns, const BoxKeeper &box,
        const MpiRanks &ranks)
      : Pointers(lmp), groupbit_(groupbit), columns_(columns), box_(box), ranks_(ranks)
  {
  }

  /// Takes the atoms' places as those where the package put them.
  void note_places();

  /// Throws if an atom is not where the package put it, or at an image of that if `wrapped`.
  void check_unmoved(bool wrapped);

  /// Throws if an atom has been moved. They must then stay put until `check_and_release`.
  void hold_atoms();

  /// The box must have changed by this space's strain, and no more, at `check_and_release`.
  void hold_box(const Space &space) { space_ = space; }
  const std::optional<Space> &held_box() const { return space_; }

  void check_and_release();
  void release();

private:
  int groupbit_;
  AtomColumns &columns_;
  const BoxKeeper &box_;
  const MpiRanks &ranks_;
  std::optional<Space> space_;
  bool atoms_held_ = false;
};

} // namespace multiblob::lammps

#endif
