#pragma once

namespace multiblob::lammps {

/// The columns that `fix multiblob` keeps for each atom.
struct FluidColumns {
  static constexpr int velocity = 0;    ///< six, for output
  static constexpr int orientation = 6; ///< four, for output too
  static constexpr int holding = 10;    ///< six, for output if the fix holds any group
  static constexpr int torque = 16;     ///< three, from the keyword
  static constexpr int position = 19;   ///< three, as the audit last saw it; NaN for a new atom
  static constexpr int signature = 22;  ///< the audit's digest of all else that gaps depend on
  static constexpr int body_rank = 23; ///< the rank that owns its body, if bodies are spread; or -1
  static constexpr int virial = 24;    ///< six, which `FixWithColumns` appends
};

} // namespace multiblob::lammps
