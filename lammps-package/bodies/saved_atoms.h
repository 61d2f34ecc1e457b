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

  SavedAtoms() = default;

  /// Any rank may hold any of the atoms. `none_created` says that no atom can be created before
  /// `restore`, so that an ID alone identifies an atom unless some have been deleted.
  SavedAtoms(LAMMPS_NS::LAMMPS *lmp, std::vector<Atom> atoms, bool none_created);

  /// Saves the owned atoms. It is not collective, so a destructor may call it.
  static SavedAtoms of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, bool none_created = false);
  static Atom save(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, int i);

  /// Gives each atom its saved state, and a copy made by `replicate` the orientation. Returns false
  /// if an orientation may be lost: one went to no atom, and some atom got none. Collective.
  bool restore(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks) const;

private:
  struct Candidates;

  std::vector<Atom> atoms_;
  Mat3 cell_ = Mat3::Identity();
  bool none_created_ = false;
};

} // namespace multiblob::lammps
