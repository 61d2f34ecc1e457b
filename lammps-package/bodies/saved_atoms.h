#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// The per-atom state of `fix multiblob` while there is no such fix: after `unfix`, or between
/// `read_restart` and the fix. Meanwhile a script may delete, renumber, move or replicate the
/// atoms, so they are recognized again by their IDs, positions and speeds.
class SavedAtoms {
public:
  struct Atom {
    std::int64_t id;
    double former_body;
    Vec3 position;
    double speed;
    Eigen::Vector4d quaternion;
  };

  /// What may happen to the atoms before they are restored, beyond deletion and renumbering.
  enum class Interval {
    any,          ///< They may be created too, so an ID counts only with the same speed.
    restart,      ///< They may be added only by `read_data`, which seldom gives them a speed.
    displacement, ///< They are only moved, and keep their IDs.
  };

  SavedAtoms() = default;

  /// Any rank may hold any of the atoms.
  SavedAtoms(LAMMPS_NS::LAMMPS *lmp, std::vector<Atom> atoms, Interval interval);

  /// Saves the owned atoms. It is not collective, so a destructor may call it.
  static SavedAtoms of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns,
                       Interval interval = Interval::any);
  static Atom save(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, int i);

  /// Gives each atom its saved state, also if it is a copy made by `replicate`. Returns false if
  /// an orientation may be lost: one went to no atom, and some atom got none. Collective.
  bool restore(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks) const;

private:
  std::int64_t position_key(const Vec3 &position) const;
  bool in_place(const Atom &saved, const Atom &now) const;
  bool moved_to(const Atom &saved, const Atom &now, bool same_count) const;

  std::vector<Atom> atoms_;
  Mat3 cell_ = Mat3::Identity();
  Mat3 inverse_cell_ = Mat3::Identity();
  Interval interval_ = Interval::any;
};

} // namespace multiblob::lammps
