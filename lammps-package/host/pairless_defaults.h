#pragma once

#include "host/mpi_ranks.h"

#include "pointers.h"

namespace multiblob::lammps {

/// With no pair style LAMMPS warns that it has no length for its ghosts or for sorting, and that a
/// flat box is thinner than its skin. The package needs none of these. This stands in for each only
/// while LAMMPS looks for it, so that no force sees a changed setting. Commands such as `balance`
/// and `write_restart` make no later call to a fix, so there the stand-ins last until the next run.
class PairlessDefaults : protected LAMMPS_NS::Pointers {
public:
  explicit PairlessDefaults(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~PairlessDefaults() override;

  /// From the fix's `init`, before LAMMPS checks the skin and sets up its sorting. Collective.
  void init(const MpiRanks &ranks);

  /// Before atoms are exchanged and sorted.
  void before_exchange();

  /// After that, and before any output.
  void after_exchange();

private:
  void skip_sorting();
  double least_cutoff() const;

  double skin_ = 0;         ///< the user's, while it is zero
  double ghost_cutoff_ = 0; ///< the neighbour cutoff that this has set
  double users_cutoff_ = 0; ///< the one that it has set in the place of comm_modify's
};

} // namespace multiblob::lammps
