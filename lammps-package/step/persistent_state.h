#pragma once

#include "host/box.h"
#include "step/contact_step.h"
#include "step/drive_checksum.h"

#include "multiblob/integrator/velocity_history.hpp"

#include "atom.h"
#include "domain.h"

namespace multiblob::lammps {

/// Holds the state of a deleted fix for the fix that replaces it. It is needed because LAMMPS
/// deletes the old fix before it constructs the new one.
struct PersistentState {
  struct Orientation {
    std::int64_t id;
    Vec3 position; ///< unwrapped
    Vec3 velocity; ///< if neither this nor the position matches, the ID has been reused
    Eigen::Vector4d quaternion;
  };

  std::vector<Orientation> orientations;  ///< of the owned atoms
  std::shared_ptr<const Snapshot> bodies; ///< for the shapes of molecules
  VelocityHistory history;
  DriveChecksum last_drive;
  std::optional<ContactState> contact;

  /// The state of this LAMMPS instance, or null if no `fix multiblob` has been defined.
  static PersistentState *of(LAMMPS_NS::LAMMPS *lmp)
  {
    return static_cast<PersistentState *>(extract_from(lmp, "MULTIBLOB/STATE", "state"));
  }

  /// Saves the orientations. It is not collective, so a destructor may call it.
  void save_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns)
  {
    orientations.clear();
    for (int i = 0; lmp->atom->tag_enable != 0 && i < lmp->atom->nlocal; ++i)
      if (const auto quaternion = columns.at<4>(i, FluidColumns::orientation);
          quaternion[0] != 1 || !quaternion.tail<3>().isZero(0))
        orientations.push_back(
            {lmp->atom->tag[i], unwrapped(lmp, i), Vec3(lmp->atom->v[i]), quaternion});
  }

  /// Gives the saved orientations back to their atoms, which may have changed ranks. Collective.
  void restore_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks)
  {
    const std::vector<Orientation> all =
        look_up(ranks, std::exchange(orientations, {}), std::mem_fn(&Orientation::id),
                {lmp->atom->tag, lmp->atom->tag + lmp->atom->nlocal});
    const double box = space_of(lmp).cell.norm();
    for (int i = 0; i < lmp->atom->nlocal; ++i) {
      const auto found = std::lower_bound(all.begin(), all.end(), lmp->atom->tag[i],
                                          [](const Orientation &p, auto id) { return p.id < id; });
      if (found == all.end() || found->id != lmp->atom->tag[i]) continue;
      if ((found->position - unwrapped(lmp, i)).norm() <=
              wrap_round_off * (box + found->position.norm()) ||
          (!found->velocity.isZero(0) && found->velocity == Vec3(lmp->atom->v[i])))
        columns.at<4>(i, FluidColumns::orientation) = found->quaternion;
    }
  }

private:
  static Vec3 unwrapped(LAMMPS_NS::LAMMPS *lmp, int i)
  {
    Vec3 position;
    lmp->domain->unmap(lmp->atom->x[i], lmp->atom->image[i], position.data());
    return position;
  }
};

} // namespace multiblob::lammps
