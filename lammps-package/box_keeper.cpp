#include "box_keeper.h"

#include "host.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"

#include <utility>

namespace multiblob::lammps {

namespace {
constexpr double no_ghosts = 1e-200; // not zero, but less than any length in any units
}

Space BoxKeeper::space() const
{
  Space space;
  const double *h = domain->h;
  space.cell << h[0], h[5], h[4], 0, h[1], h[3], 0, 0, h[2];
  for (int d = 0; d < 3; ++d) space.periodic[d] = domain->periodicity[d] != 0;
  return space;
}

void BoxKeeper::settle_cutoffs()
{
  if (comm->cutghostuser == no_ghosts || comm->cutghostuser == own_cutoff_) comm->cutghostuser = 0;
  own_cutoff_ = 0;
  if (sort_interval_ > 0 && atom->sortfreq == 0) atom->sortfreq = sort_interval_;

  sort_interval_ = 0;
  if (force->pair != nullptr) return;
  if (comm->cutghostuser == 0 && force->bond == nullptr) set_own_cutoff();
  if (atom->userbinsize == 0) sort_interval_ = std::exchange(atom->sortfreq, 0);
}

void BoxKeeper::set_own_cutoff()
{
  // Tiled ranks find each other by their ghost regions, which must not round away.
  const double extent = Vec3(domain->boxlo).norm() + Vec3(domain->boxhi).norm();
  own_cutoff_ = comm->cutghostuser = comm->style == 0 ? no_ghosts : 1e-9 * extent;
}

void BoxKeeper::bring_atoms_home(int groupbit)
{
  if (own_cutoff_ > 0) set_own_cutoff();
  if (space().any_periodic())
    for (int i = 0; i < atom->nlocal; ++i) {
      if ((atom->mask[i] & groupbit) == 0) continue;
      Vec3 fraction;
      domain->x2lamda(atom->x[i], fraction.data());
      if (fraction.minCoeff() < -0.5 || fraction.maxCoeff() > 1.5)
        domain->remap(atom->x[i], atom->image[i]);
    }
  if (comm->nprocs <= 2) return;
  if (domain->triclinic != 0) domain->x2lamda(atom->nlocal);
  domain->pbc();
  domain->reset_box();
  migrate_far_atoms(lmp);
  if (domain->triclinic != 0) domain->lamda2x(atom->nlocal);
}

} // namespace multiblob::lammps
