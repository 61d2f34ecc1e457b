#ifndef LMP_MULTIBLOB_BOX_KEEPER_H
#define LMP_MULTIBLOB_BOX_KEEPER_H

#include "multiblob/core/space.hpp"

#include "pointers.h"

namespace multiblob::lammps {

/// The package's dealings with LAMMPS's box and with the ranks' parts of it.
class BoxKeeper : protected LAMMPS_NS::Pointers {
public:
  explicit BoxKeeper(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~BoxKeeper() override;

  /// The box as it is now, with no wall and no strain.
  Space space() const;

  /// Has any `fix deform` make this step's change of the box now. It would wait until after the
  /// forces, which would then see the new positions in the old box. True if there is such a fix.
  bool deform_now();

  /// Takes that change back.
  void undo_deformation();

  /// With no pair style LAMMPS would warn that it has no length for its ghosts or for sorting, and
  /// that a flat box is thinner than its skin. The package needs none of them. This settles all
  /// three, or gives them back once there is a pair style.
  void settle_cutoffs();

  /// Before an exchange: LAMMPS would lose atoms that have crossed more than one rank or period.
  void bring_atoms_home(int groupbit);

private:
  void set_own_cutoff();
  void restore_cutoffs();
  std::array<double *, 9> box_numbers() const;

  std::optional<std::array<double, 9>> undeformed_;
  int sort_interval_ = 0; ///< the user's, while sorting is off
  double skin_ = 0;       ///< the user's, while it is zero
  double own_cutoff_ = 0; ///< for ghosts, while the package has set it
};

} // namespace multiblob::lammps

#endif
