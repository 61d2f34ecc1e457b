#ifndef LMP_MULTIBLOB_BOX_KEEPER_H
#define LMP_MULTIBLOB_BOX_KEEPER_H

#include "multiblob/core/space.hpp"

#include "pointers.h"

namespace multiblob::lammps {

/// The package's dealings with LAMMPS's box and with the ranks' parts of it.
class BoxKeeper : protected LAMMPS_NS::Pointers {
public:
  explicit BoxKeeper(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}

  /// The box as it is now, with no wall and no strain.
  Space space() const;

  /// Has any `fix deform` make this step's change of the box now. It would wait until after the
  /// forces, which would then see the new positions in the old box. True if there is such a fix.
  bool deform_now();

  /// Takes that change back.
  void undo_deformation();

  /// Before an exchange: LAMMPS would lose atoms that have crossed more than one rank or period.
  void bring_atoms_home(int groupbit);

private:
  std::array<double *, 9> box_numbers() const;

  std::optional<std::array<double, 9>> undeformed_;
};

} // namespace multiblob::lammps

#endif
