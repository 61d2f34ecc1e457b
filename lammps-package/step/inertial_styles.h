// LAMMPS's styles that assume inertia, and so do not work as intended in an overdamped step.
#pragma once

#include "host/host.h"
#include "host/mpi_ranks.h"

namespace multiblob::lammps {

enum class InertialUse {
  force,      ///< a force that depends on velocities
  velocities, ///< it sets velocities, and expects them to move the atoms
  constraint, ///< it computes forces for the step that Newton's equations would take
  integrator
};

/// The rest of a warning that begins with the style's name.
const char *describe(InertialUse use);

/// How a fix relies on inertia, if it does. Collective.
std::optional<InertialUse> inertial_use(LAMMPS_NS::LAMMPS *lmp, LAMMPS_NS::Fix &fix,
                                        const MpiRanks &ranks);

/// The name of a style in use whose forces depend on velocities, or an empty string.
std::string velocity_dependent_pair_style(LAMMPS_NS::LAMMPS *lmp);
std::string velocity_dependent_bond_style(LAMMPS_NS::LAMMPS *lmp);

} // namespace multiblob::lammps
