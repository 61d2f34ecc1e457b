#ifndef LMP_MULTIBLOB_KEPT_H
#define LMP_MULTIBLOB_KEPT_H

namespace multiblob::lammps {

/// The columns that `fix multiblob` keeps for each atom.
struct Kept {
  static constexpr int velocity = 0;    ///< six, for output
  static constexpr int orientation = 6; ///< four, for output too
  static constexpr int outputs = 10;
  static constexpr int torque = 10;  ///< three, from the keyword
  static constexpr int written = 13; ///< three: where the package last put the atom
  static constexpr int size = 16;
};

} // namespace multiblob::lammps

#endif
