// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

namespace multiblob {

// The Euler-Maruyama traction scheme of Sprinkle, Balboa Usabiaga, Patankar and Donev (2017). Each
// function adds to a problem's right-hand side, for unit viscosity, and is collective.

/// Adds the random slip, and the random load of each lubrication term, that give the velocities the
/// covariance 2 kT N / dt.
void add_noise(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem, std::vector<Vec6> &lubrication_loads);

/// Adds the slip and the loads that give the velocities the mean kT div N, by a random finite
/// difference.
void add_drift(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem);

} // namespace multiblob
