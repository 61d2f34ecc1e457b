#pragma once

#include "host/box.h"
#include "host/host.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "neighbor.h"
#include "pointers.h"
#include "update.h"

#include <utility>

namespace multiblob::lammps {

/// Suppresses LAMMPS's warnings in runs with no pair style: that it has no ghost cutoff, that it
/// has no bin size for sorting, and that the box is thinner than the skin. The package needs none
/// of these lengths. Each gets a placeholder only while LAMMPS reads it, so no force sees a change.
/// After commands such as `balance`, which call no fix later, it stays until the next run.
class PairlessDefaults : protected LAMMPS_NS::Pointers {
public:
  explicit PairlessDefaults(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp) {}
  ~PairlessDefaults() override
  {
    if (atom != nullptr && comm != nullptr && neighbor != nullptr) after_exchange();
  }

  /// The fix's `init` calls this before LAMMPS checks the skin and sets up sorting. Collective.
  void init(const MpiRanks &ranks)
  {
    after_exchange();
    if (comm->cutghostuser == no_ghosts) comm->cutghostuser = 0; // from a restart file
    if (force->pair != nullptr) return;
    if (between_runs(lmp) && comm->cutghostuser == 0 && force->bond == nullptr)
      comm->cutghostuser = users_cutoff_ = least_cutoff();
    if (!between_runs(lmp)) skip_sorting();
    thinner_than_skin_ = narrowest_subdomain(lmp, ranks).minCoeff() < neighbor->skin;
    if (thinner_than_skin_) skin_ = std::exchange(neighbor->skin, 0);
  }

  /// Sets the placeholders, before atoms are exchanged and sorted: in a step, in the setup of a
  /// run, or for a command such as write_restart. Collective.
  void before_exchange(bool in_step)
  {
    after_exchange();
    if (force->pair != nullptr) return;
    if (update->setupflag != 0 || in_step) skip_sorting();
    // LAMMPS adds the skin to the ghost cutoff of bonds, and its default is a millimeter in SI
    // units.
    if (thinner_than_skin_ && force->bond != nullptr) skin_ = std::exchange(neighbor->skin, 0);
    // LAMMPS recomputes this cutoff for each run, so it need not be restored.
    double &cutoff = neighbor->cutneighmax;
    if ((cutoff != 0 && cutoff != ghost_cutoff_) || comm->cutghostuser != 0 ||
        force->bond != nullptr || neighbor->nlist > 0)
      return;
    cutoff = ghost_cutoff_ = least_cutoff();
  }

  /// Restores the user's settings, after the exchange and before any output.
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
    if (atom->userbinsize == 0) atom->userbinsize = one_bin;
  }

  double least_cutoff() const
  {
    if (comm->style == 0) return no_ghosts;
    double extent = Vec3(domain->boxlo).norm() + Vec3(domain->boxhi).norm();
    if (domain->nonperiodic == 2) { // A shrink-wrapped box is about to follow the atoms.
      for (int i = 0; i < atom->nlocal; ++i) extent = std::max(extent, Vec3(atom->x[i]).norm());
      extent = MpiRanks(world).greatest(extent);
    }
    return tiled_ghosts * extent;
  }

  static constexpr double no_ghosts = 1e-200; ///< not zero, but below any length in any units
  static constexpr double one_bin = 1e200;    ///< a sorting bin that holds the whole box

  /// With comm_style tiled, ranks find each other by their ghost regions, which must not round to
  /// nothing. This fraction of the box's extent is far above round-off, yet holds almost no atom.
  static constexpr double tiled_ghosts = 1e-9;

  bool thinner_than_skin_ = false; ///< whether some subdomain is
  double skin_ = 0;                ///< the user's skin, while LAMMPS's is set to zero
  double ghost_cutoff_ = 0;        ///< the placeholder for the neighbor cutoff
  double users_cutoff_ = 0;        ///< the placeholder for the cutoff of comm_modify
};

} // namespace multiblob::lammps
