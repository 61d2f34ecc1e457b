#pragma once

#include "bodies/snapshot.h"

#include "multiblob/fluid/drive.hpp"

namespace multiblob::lammps {

/// A few sums over all that the bodies' velocities depend on. If a run starts with another digest
/// than the last one ended with, the script has changed something, and the velocities have jumped.
struct DriveChecksum {
  static constexpr int size = 10;

  std::array<double, size>
      numbers{}; ///< five weighted sums, each followed by that of the magnitudes

  DriveChecksum() = default;
  DriveChecksum(const Snapshot &bodies, const Drive &drive, double viscosity,
                const FluidOptions &fluid);

  bool matches(const DriveChecksum &other) const;
};

} // namespace multiblob::lammps
