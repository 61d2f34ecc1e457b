#include "host/box.h"

#include "host/host.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "fix.h"
#include "force.h"
#include "neighbor.h"
#include "update.h"

namespace multiblob::lammps {

namespace {

/// The bounds of this rank's subdomain, as fractions of the box's edges.
std::pair<Vec3, Vec3> subdomain(const LAMMPS_NS::Domain &domain)
{
  if (domain.triclinic != 0) return {Vec3(domain.sublo_lamda), Vec3(domain.subhi_lamda)};
  const Vec3 edges(domain.prd);
  return {(Vec3(domain.sublo) - Vec3(domain.boxlo)).cwiseQuotient(edges),
          (Vec3(domain.subhi) - Vec3(domain.boxlo)).cwiseQuotient(edges)};
}

/// Whether an atom is so far outside its subdomain that it may be beyond the adjacent one. In a
/// triclinic box the atoms must be in fractional (lamda) coordinates.
bool any_atom_far(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks)
{
  const LAMMPS_NS::Domain &domain = *lmp->domain;
  const auto [low, high] = subdomain(domain);
  const Vec3 narrowest = narrowest_subdomain(lmp, ranks);
  bool far = false;
  for (int i = 0; i < lmp->atom->nlocal; ++i)
    for (int d = 0; d < 3; ++d) {
      const double x = lmp->atom->x[i][d];
      const double fraction = domain.triclinic != 0 ? x : (x - domain.boxlo[d]) / domain.prd[d];
      double from_middle = std::abs(fraction - (low[d] + high[d]) / 2);
      if (domain.periodicity[d] != 0) from_middle = std::min(from_middle, 1 - from_middle);
      far = far || (from_middle - (high[d] - low[d]) / 2) * domain.prd[d] >= narrowest[d];
    }
  return ranks.greatest(far ? 1 : 0) > 0;
}

void check_history_is_stored(LAMMPS_NS::LAMMPS *lmp)
{
  bool later = false;
  for (const LAMMPS_NS::Fix *fix : fixes(lmp)) {
    const std::string style = fix->style;
    if (later && (style.rfind("NEIGH_HISTORY", 0) == 0 || style == "BOND_HISTORY"))
      throw Error("an atom has crossed a whole subdomain since the last exchange, ",
                  "and would lose the history of its pair or bond style. Define that style before ",
                  "fix multiblob, or shorten the time step");
    later = later || style == "multiblob";
  }
}

} // namespace

Space space_of(LAMMPS_NS::LAMMPS *lmp)
{
  Space space;
  const double *h = lmp->domain->h;
  space.cell << h[0], h[5], h[4], 0, h[1], h[3], 0, 0, h[2];
  for (int d = 0; d < 3; ++d) space.periodic[d] = lmp->domain->periodicity[d] != 0;
  return space;
}

Subdomain subdomain_of(LAMMPS_NS::LAMMPS *lmp)
{
  const auto [low, high] = subdomain(*lmp->domain);
  return (Subdomain() << low, high).finished();
}

Vec3 narrowest_subdomain(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks)
{
  const auto [low, high] = subdomain(*lmp->domain);
  Vec3 widths = (low - high).cwiseProduct(Vec3(lmp->domain->prd));
  ranks.maximum(widths.data(), 3);
  return -widths;
}

void remap_far_atoms(LAMMPS_NS::LAMMPS *lmp, int groupbit)
{
  LAMMPS_NS::Domain &domain = *lmp->domain;
  LAMMPS_NS::Atom &atom = *lmp->atom;
  const Space space = space_of(lmp);
  const Mat3 inverse = space.cell.inverse();
  for (int i = 0; space.any_periodic() && i < atom.nlocal; ++i) {
    const Vec3 fraction = inverse * (Vec3(atom.x[i]) - Vec3(domain.boxlo));
    if ((atom.mask[i] & groupbit) != 0 && (fraction.minCoeff() < -0.5 || fraction.maxCoeff() > 1.5))
      domain.remap(atom.x[i], atom.image[i]);
  }
}

double longest_binned_move(LAMMPS_NS::LAMMPS *lmp)
{
  // Beyond this the number of bins overflows an int, and LAMMPS's own check of it may do so too.
  constexpr double most_bins_along_an_edge = 0x1p29;
  if (lmp->domain->nonperiodic != 2)
    return infinity; // Only a shrink-wrapped box follows the atoms.
  double bin = infinity;
  if (lmp->force->pair != nullptr && lmp->neighbor->style != LAMMPS_NS::Neighbor::NSQ &&
      lmp->neighbor->cutneighmax > 0)
    bin = lmp->neighbor->binsizeflag != 0 ? lmp->neighbor->binsize_user
                                          : lmp->neighbor->cutneighmax / 2;
  if (lmp->atom->sortfreq > 0 && lmp->atom->userbinsize > 0 &&
      lmp->update->ntimestep >= lmp->atom->nextsort)
    bin = std::min(bin, lmp->atom->userbinsize);
  return most_bins_along_an_edge * bin;
}

void migrate_before_exchange(LAMMPS_NS::LAMMPS *lmp, int groupbit, bool in_step,
                             const MpiRanks &ranks)
{
  LAMMPS_NS::Domain &domain = *lmp->domain;
  const LAMMPS_NS::Atom &atom = *lmp->atom;
  remap_far_atoms(lmp, groupbit);
  if (ranks.size() <= 2) return;
  if (domain.triclinic != 0) domain.x2lamda(atom.nlocal);
  domain.pbc();
  domain.reset_box();
  const bool far = any_atom_far(lmp, ranks);
  // A tiled layout finds an atom's rank through tables that only `setup` fills.
  if (far && lmp->comm->style != 0) lmp->comm->setup();
  if (far) migrate_far_atoms(lmp);
  if (domain.triclinic != 0) domain.lamda2x(atom.nlocal);
  if (far && in_step) check_history_is_stored(lmp);
}

} // namespace multiblob::lammps
