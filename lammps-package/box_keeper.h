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

  /// With no pair style LAMMPS would warn that it has no length for its ghosts or for sorting. The
  /// package needs neither. This settles both, or gives them back once there is a pair style.
  void settle_cutoffs();

  /// Before an exchange: LAMMPS would lose atoms that have crossed more than one rank or period.
  void bring_atoms_home(int groupbit);

private:
  void set_own_cutoff();

  int sort_interval_ = 0; ///< the user's, while sorting is off
  double own_cutoff_ = 0; ///< for ghosts, while the package has set it
};

} // namespace multiblob::lammps

#endif
