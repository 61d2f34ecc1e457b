#pragma once

#include "host/mpi_ranks.h"

#include "multiblob/core/space.hpp"

#include "lammps.h"

namespace multiblob::lammps {

/// A bound on the relative error from wrapping into a triclinic box, which rounds several times.
constexpr double wrap_round_off = 1e3 * round_off;

/// LAMMPS's box as it is now, with no wall and no strain.
Space space_of(LAMMPS_NS::LAMMPS *lmp);

/// The least width of any rank's part of the box, in each direction. Collective.
Vec3 narrowest_subdomain(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks);

/// Before an exchange: LAMMPS would lose atoms that have crossed more than one rank or period.
/// Throws if that would lose the contact history that a later fix has yet to store. Collective.
void migrate_before_exchange(LAMMPS_NS::LAMMPS *lmp, int groupbit, const MpiRanks &ranks);

} // namespace multiblob::lammps
