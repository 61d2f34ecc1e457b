#pragma once

#include "bodies/saved_atoms.h"
#include "step/contact_step.h"
#include "step/drive_checksum.h"
#include "step/rheometer.h"

#include "multiblob/integrator/velocity_history.hpp"

namespace multiblob::lammps {

/// Holds the state of a deleted fix for the fix that replaces it. It is needed because LAMMPS
/// deletes the old fix before it constructs the new one. It also makes the orientations follow
/// `displace_atoms`, whether or not there is a `fix multiblob` at the time.
class PersistentState final : public DisplacementObserver {
public:
  explicit PersistentState(LAMMPS_NS::LAMMPS *lmp) : DisplacementObserver(lmp), lmp_(lmp) {}

  /// The state of this LAMMPS instance, or null if no `fix multiblob` has been defined.
  static PersistentState *of(LAMMPS_NS::LAMMPS *lmp)
  {
    return static_cast<PersistentState *>(extract_from(lmp, "MULTIBLOB/STATE", "state"));
  }

  /// A new `fix multiblob` calls this to fill its per-atom data, as `SavedAtoms::restore` does.
  bool attach(AtomColumns &columns);

  /// Saves the per-atom data of a fix that is being deleted. It is not collective.
  void detach(const AtomColumns &columns);

  void before_displacement() override;
  void after_displacement(const std::optional<Rotation> &rotation) override;

  std::shared_ptr<const Snapshot> bodies; ///< for the shapes of molecules
  VelocityHistory history;
  JointMemory joints;
  DriveChecksum last_drive;
  std::optional<ContactState> contact;
  std::optional<ShearState> shear;

private:
  AtomColumns restored_columns();

  LAMMPS_NS::LAMMPS *lmp_;
  AtomColumns *columns_ = nullptr; ///< those of the fix, while it exists
  SavedAtoms atoms_;               ///< otherwise
  bool lost_ = false;              ///< whether an orientation may have been lost meanwhile
};

} // namespace multiblob::lammps
