#pragma once

#include "host/box.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "neighbor.h"
#include "pointers.h"
#include "update.h"

#include <utility>

namespace multiblob::lammps {

/// With no pair style LAMMPS warns that it has no length for its ghosts or for sorting, and that a
/// flat box is thinner than its skin. The package needs none of these. This stands in for each only
/// while LAMMPS looks for it, so that no force sees a changed setting. Commands such as `balance`
/// and `write_restart` make no later call to a fix, so there the stand-ins last until the next run.
class PairlessDefaults : protected LAMMPS_NS::Pointers {
public:
  explicit PairlessDefaults(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~PairlessDefaults() override
  {
    if (atom != nullptr && comm != nullptr && neighbor != nullptr) after_exchange();
  }

  /// From the fix's `init`, before LAMMPS checks the skin and sets up its sorting. Collective.
  void init(const MpiRanks &ranks)
  {
    after_exchange();
    if (comm->cutghostuser == no_ghosts) comm->cutghostuser = 0; // from a restart file
    if (force->pair != nullptr) return;
    if (update->whichflag == 0 && comm->cutghostuser == 0 && force->bond == nullptr)
      comm->cutghostuser = users_cutoff_ = least_cutoff();
    skip_sorting();
    if (narrowest_subdomain(lmp, ranks).minCoeff() < neighbor->skin)
      skin_ = std::exchange(neighbor->skin, 0);
  }

  /// Before atoms are exchanged and sorted.
  void before_exchange()
  {
    after_exchange();
    if (force->pair != nullptr) return;
    skip_sorting();
    // LAMMPS works this cutoff out anew for each run, and stores it nowhere.
    double &cutoff = neighbor->cutneighmax;
    if ((cutoff != 0 && cutoff != ghost_cutoff_) || comm->cutghostuser != 0 ||
        force->bond != nullptr || neighbor->nlist > 0)
      return;
    cutoff = ghost_cutoff_ = least_cutoff();
  }

  /// After that, and before any output.
  void after_exchange()
  {
    if (atom->userbinsize == one_bin) atom->userbinsize = 0;
    if (skin_ > 0 && neighbor->skin == 0) neighbor->skin = skin_;
    if (comm->cutghostuser == users_cutoff_) comm->cutghostuser = 0;
    skin_ = users_cutoff_ = 0;
  }

private:
  void skip_sorting()
  {
    if (atom->userbinsize == 0 && update->whichflag != 0) atom->userbinsize = one_bin;
  }

  double least_cutoff() const
  {
    const double extent = Vec3(domain->boxlo).norm() + Vec3(domain->boxhi).norm();
    return comm->style == 0 ? no_ghosts : tiled_ghosts * extent;
  }

  static constexpr double no_ghosts = 1e-200; ///< not zero, but below any length in any units
  static constexpr double one_bin = 1e200;    ///< a sorting bin that holds the whole box

  /// With comm_style tiled, ranks find each other by their ghost regions, which must not round to
  /// nothing. This fraction of the box's extent is far above round-off, yet holds almost no atom.
  static constexpr double tiled_ghosts = 1e-9;

  double skin_ = 0;         ///< the user's, while it is zero
  double ghost_cutoff_ = 0; ///< the neighbour cutoff that this has set
  double users_cutoff_ = 0; ///< the one that it has set in the place of comm_modify's
};

} // namespace multiblob::lammps
