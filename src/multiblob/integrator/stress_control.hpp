// Internal: not part of the library's interface.
#pragma once

#include "multiblob/constraints/constraint_system.hpp"
#include "multiblob/fluid/fluid_system.hpp"

namespace multiblob {

/// The shear rate of one step as an unknown, at a prescribed stress.
///
/// The fluid is linear, so its solution is that at the drive's rate plus a multiple of the one at a
/// unit rate. By the reciprocal theorem, the stress of any loads is their work in the second.
class StressControl {
public:
  /// Collective. Solves for the unit rate. `base` is the solution for `drive`, with its lagged
  /// forces. Throws if a body is held against the flow.
  StressControl(const FluidSystem &fluid, const Drive &drive, const Solution &base, double timestep,
                FluidWarmStart &warm);

  FreeStrain free_strain;
  double spare_strain; ///< what the box would add to the drive's strain, with no contact forces

  /// Changes a solution's shear rate by `rate`.
  void add_rate(double rate, Solution &solution) const;

private:
  Solution unit_;
};

} // namespace multiblob
