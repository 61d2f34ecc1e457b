#ifndef LMP_MULTIBLOB_DRIVE_DIGEST_H
#define LMP_MULTIBLOB_DRIVE_DIGEST_H

#include "bodies/snapshot.h"

#include "multiblob/fluid/drive.hpp"

namespace multiblob::lammps {

/// A few sums over all that the bodies' velocities depend on. If a run starts with another digest
/// than the last one ended with, the script has changed something, and the velocities have jumped.
struct DriveDigest {
  static constexpr int size = 10;

  std::array<double, size>
      numbers{}; ///< five weighted sums, each followed by that of the magnitudes

  DriveDigest() = default;
  DriveDigest(const Snapshot &bodies, const Drive &drive, double viscosity,
              const FluidOptions &fluid);

  bool matches(const DriveDigest &other) const;
};

} // namespace multiblob::lammps

#endif
