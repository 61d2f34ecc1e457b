#include "host/pairless_defaults.h"

#include "host/box.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "neighbor.h"
#include "update.h"

#include <utility>

namespace multiblob::lammps {

namespace {

constexpr double no_ghosts = 1e-200; ///< not zero, but less than any length in any units
constexpr double one_bin = 1e200;    ///< a sorting bin that holds the whole box

/// Tiled ranks find each other by their ghost regions, which must not round away. This share of the
/// box's extent is far above rounding, and still holds next to no atom.
constexpr double tiled_ghosts = 1e-9;

} // namespace

PairlessDefaults::~PairlessDefaults()
{
  if (atom != nullptr && comm != nullptr && neighbor != nullptr) after_exchange();
}

void PairlessDefaults::init(const MpiRanks &ranks)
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

void PairlessDefaults::skip_sorting()
{
  if (atom->userbinsize == 0 && update->whichflag != 0) atom->userbinsize = one_bin;
}

void PairlessDefaults::before_exchange()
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

double PairlessDefaults::least_cutoff() const
{
  const double extent = Vec3(domain->boxlo).norm() + Vec3(domain->boxhi).norm();
  return comm->style == 0 ? no_ghosts : tiled_ghosts * extent;
}

void PairlessDefaults::after_exchange()
{
  if (atom->userbinsize == one_bin) atom->userbinsize = 0;
  if (skin_ > 0 && neighbor->skin == 0) neighbor->skin = skin_;
  if (comm->cutghostuser == users_cutoff_) comm->cutghostuser = 0;
  skin_ = users_cutoff_ = 0;
}

} // namespace multiblob::lammps
