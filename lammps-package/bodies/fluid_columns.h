#ifndef LMP_MULTIBLOB_FLUID_COLUMNS_H
#define LMP_MULTIBLOB_FLUID_COLUMNS_H

namespace multiblob::lammps {

/// The columns that `fix multiblob` keeps for each atom.
struct FluidColumns {
  static constexpr int velocity = 0;    ///< six, for output
  static constexpr int orientation = 6; ///< four, for output too
  static constexpr int outputs = 10;
  static constexpr int torque = 10;    ///< three, from the keyword
  static constexpr int place = 13;     ///< three, as the audit last saw it; NaN for a new atom
  static constexpr int signature = 16; ///< the audit's digest of all else that gaps depend on
  static constexpr int virial = 17;    ///< six, which `FixWithColumns` appends
};

} // namespace multiblob::lammps

#endif
