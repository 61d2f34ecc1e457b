#ifndef LMP_MULTIBLOB_CUTOFFS_H
#define LMP_MULTIBLOB_CUTOFFS_H

#include "pointers.h"

namespace multiblob::lammps {

/// With no pair style LAMMPS would warn that it has no length for its ghosts or for sorting, and
/// that a flat box is thinner than its skin. The package needs none of them. This settles all
/// three, and gives them back when it ends or once there is a pair style.
class Cutoffs : protected LAMMPS_NS::Pointers {
public:
  explicit Cutoffs(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~Cutoffs() override;

  /// Before a run.
  void settle();

  /// Before an exchange, since the box may have grown.
  void follow_box();

private:
  void set_own_cutoff();
  void restore();

  int sort_interval_ = 0; ///< the user's, while sorting is off
  double skin_ = 0;       ///< the user's, while it is zero
  double own_cutoff_ = 0; ///< for ghosts, while the package has set it
};

} // namespace multiblob::lammps

#endif
