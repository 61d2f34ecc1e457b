#include "cutoffs.h"

#include "multiblob/core/types.hpp"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "neighbor.h"

#include <utility>

namespace multiblob::lammps {

namespace {
constexpr double no_ghosts = 1e-200; // not zero, but less than any length in any units
}

Cutoffs::~Cutoffs()
{
  if (comm != nullptr && atom != nullptr && neighbor != nullptr) restore();
}

void Cutoffs::restore()
{
  if (own_cutoff_ > 0 && comm->cutghostuser == own_cutoff_) comm->cutghostuser = 0;
  if (sort_interval_ > 0 && atom->sortfreq == 0) atom->sortfreq = sort_interval_;
  if (skin_ > 0 && neighbor->skin == 0) neighbor->skin = skin_;
  own_cutoff_ = skin_ = 0;
  sort_interval_ = 0;
}

void Cutoffs::settle()
{
  restore();
  if (comm->cutghostuser == no_ghosts) comm->cutghostuser = 0; // from a restart file
  if (force->pair != nullptr) return;
  if (comm->cutghostuser == 0 && force->bond == nullptr) set_own_cutoff();
  skin_ = std::exchange(neighbor->skin, 0);
  if (atom->userbinsize == 0) sort_interval_ = std::exchange(atom->sortfreq, 0);
}

void Cutoffs::set_own_cutoff()
{
  // Tiled ranks find each other by their ghost regions, which must not round away.
  const double extent = Vec3(domain->boxlo).norm() + Vec3(domain->boxhi).norm();
  own_cutoff_ = comm->cutghostuser = comm->style == 0 ? no_ghosts : 1e-9 * extent;
}

void Cutoffs::follow_box()
{
  if (own_cutoff_ > 0) set_own_cutoff();
}

} // namespace multiblob::lammps
