#pragma once

#include "host/atom_columns.h"
#include "step/contact_step.h"
#include "step/drive_checksum.h"

#include "multiblob/integrator/velocity_history.hpp"

namespace multiblob::lammps {

/// What the package's fixes leave behind when they are deleted, for those that take their place.
/// LAMMPS deletes a fix before it makes the one that replaces it.
struct PersistentState {
  struct Orientation {
    std::int64_t id;
    Vec3 position; ///< unwrapped
    Vec3 velocity; ///< an atom of that ID that has neither is another
    Eigen::Vector4d quaternion;
  };

  std::vector<Orientation> orientations;  ///< of this rank's atoms
  std::shared_ptr<const Snapshot> bodies; ///< for the shapes of molecules
  VelocityHistory history;
  DriveChecksum last_drive;
  std::optional<ContactState> contact;

  /// That of this LAMMPS, or null if no `fix multiblob` has been defined.
  static PersistentState *of(LAMMPS_NS::LAMMPS *lmp);

  /// Not collective, so that a destructor may call it.
  void save_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns);

  /// Collective.
  void restore_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks);
};

} // namespace multiblob::lammps
