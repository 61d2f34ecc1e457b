// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

namespace multiblob {

// The Euler-Maruyama traction scheme of Sprinkle, Balboa Usabiaga, Patankar and Donev (2017). Each
// function adds to a problem's right-hand side, for unit viscosity, and is collective.

/// Adds the random slip, and the random load of each lubrication term, that together give the
/// velocities the covariance 2 kT N / dt.
void add_noise(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem);
void add_lubrication_noise(const Scene &scene, const NarrowGaps &gaps, const Thermal &thermal,
                           std::vector<Vec6> &lubrication_loads);

/// Random loads on the own bodies, and a random move whose covariance with them is the identity.
/// The derivative of the loads' response along the move has the mobility's divergence as its mean.
struct DriftProbe {
  Vector loads;
  Vector move;
};
DriftProbe drift_probe(const Scene &scene, const BlobModels &models, const Thermal &thermal);

/// The accuracy that the solve for those loads needs.
double drift_accuracy(double tolerance);

/// Adds the slip and the loads that give the velocities the mean kT div N, by a random finite
/// difference.
void add_drift(const MobilitySystem &system, const Thermal &thermal, double tolerance,
               RigidProblem &problem);

} // namespace multiblob
