#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/core/space.hpp"

#include "lammps.h"

namespace multiblob::lammps {

/// A bound on the relative error from wrapping into a triclinic box, which rounds several times.
constexpr double wrap_round_off = 1e3 * round_off;

/// LAMMPS's current box, with no wall and no strain.
Space space_of(LAMMPS_NS::LAMMPS *lmp);

/// The lower and upper bounds of this rank's subdomain, as fractions of the box's edges.
using Subdomain = Eigen::Matrix<double, 3, 2>;
Subdomain subdomain_of(LAMMPS_NS::LAMMPS *lmp);

/// The smallest width of any subdomain, in each direction. Collective.
Vec3 narrowest_subdomain(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks);

/// Wraps the group's atoms that are more than half a period outside the box.
void remap_far_atoms(LAMMPS_NS::LAMMPS *lmp, int groupbit);

/// The longest move along an open direction that LAMMPS's bins can follow, which may be infinite.
double longest_binned_move(LAMMPS_NS::LAMMPS *lmp);

/// Remaps and migrates the atoms that have crossed more than one period or subdomain, which
/// LAMMPS's exchange would lose. Throws if that loses a pair or bond style's history. Collective.
void migrate_before_exchange(LAMMPS_NS::LAMMPS *lmp, int groupbit, bool in_step,
                             const MpiRanks &ranks);

} // namespace multiblob::lammps
