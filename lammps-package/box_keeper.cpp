#include "box_keeper.h"

#include "host.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "fix.h"
#include "modify.h"
#include "update.h"

#include <cstring>

namespace multiblob::lammps {

Space BoxKeeper::space() const
{
  Space space;
  const double *h = domain->h;
  space.cell << h[0], h[5], h[4], 0, h[1], h[3], 0, 0, h[2];
  for (int d = 0; d < 3; ++d) space.periodic[d] = domain->periodicity[d] != 0;
  return space;
}

std::array<double *, 9> BoxKeeper::box_numbers() const
{
  double *low = domain->boxlo;
  double *high = domain->boxhi;
  return {low, low + 1, low + 2, high, high + 1, high + 2, &domain->xy, &domain->xz, &domain->yz};
}

bool BoxKeeper::deform_now()
{
  undeformed_.reset();
  for (int k = 0; k < modify->nfix; ++k) {
    LAMMPS_NS::Fix &fix = *modify->fix[k];
    if (std::strcmp(fix.style, "deform") != 0 || update->ntimestep % fix.nevery != 0) continue;
    if (!undeformed_) {
      undeformed_.emplace();
      for (int n = 0; n < 9; ++n) (*undeformed_)[n] = *box_numbers()[n];
    }
    // The box is a function of the step, so the fix's own call at the step's end changes nothing.
    fix.end_of_step();
    if (fix.next_reneighbor > update->ntimestep) fix.next_reneighbor = update->ntimestep; // a flip
  }
  return undeformed_.has_value();
}

void BoxKeeper::undo_deformation()
{
  if (!undeformed_) return;
  for (int n = 0; n < 9; ++n) *box_numbers()[n] = (*undeformed_)[n];
  undeformed_.reset();
  domain->set_global_box();
  domain->set_local_box();
}

void BoxKeeper::bring_atoms_home(int groupbit)
{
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
