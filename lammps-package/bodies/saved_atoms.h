#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// The per-atom state of `fix multiblob` while there is no such fix: after `unfix`, or between
/// `read_restart` and the fix. Meanwhile a script may delete, renumber, move or replicate the
/// atoms, so they are recognized again by their IDs, positions and velocities.
class SavedAtoms {
public:
  struct Atom {
    std::int64_t id;
    double former_body;
    Vec3 position; ///< unwrapped
    Vec3 velocity;
    Eigen::Vector4d quaternion;
  };

  /// What became of the saved state. It is the same on all ranks.
  struct Outcome {
    bool moved = false; ///< some atom was recognized away from its saved position
    bool lost = false;  ///< some atom was not recognized, and some orientation went to no atom
  };

  SavedAtoms() = default;

  /// Any rank may hold any of the atoms. `none_created` says that no atom can be created before
  /// `restore`, so that an ID alone identifies an atom unless some have been deleted.
  SavedAtoms(LAMMPS_NS::LAMMPS *lmp, std::vector<Atom> atoms, bool none_created);

  /// Saves the owned atoms. It is not collective, so a destructor may call it.
  static SavedAtoms of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, bool none_created = false);
  static Atom save(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, int i);

  /// Gives each atom its saved state. A copy made by `replicate` gets the orientation. Collective.
  Outcome restore(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks) const;

private:
  struct Candidates;

  std::vector<Atom> atoms_;
  Mat3 cell_ = Mat3::Identity();
  bool none_created_ = false;
};

} // namespace multiblob::lammps
