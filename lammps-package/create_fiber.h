#pragma once

namespace LAMMPS_NS {
class LAMMPS;
}

namespace multiblob::lammps {

/// The command `create_fiber`, which adds the atoms and bonds of a straight fiber or a helix.
void create_fiber(LAMMPS_NS::LAMMPS *lmp, int narg, char **arg);

} // namespace multiblob::lammps
