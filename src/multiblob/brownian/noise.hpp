// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

namespace multiblob {

// A random slip of the blobs and a random load in each lubricated gap together give the velocities
// the covariance 2 kT N / dt. Both are for unit viscosity.

/// Adds that slip to a problem. `tolerance` is that of the problem's solve. Collective.
void add_noise(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem);

/// Adds that load to each lubrication term's.
void add_lubrication_noise(const Scene &scene, const NarrowGaps &gaps, const Thermal &thermal,
                           std::vector<Vec6> &lubrication_loads);

} // namespace multiblob
