// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/drift_probe.hpp"
#include "multiblob/brownian/thermal.hpp"
#include "multiblob/mobility/rigid_solver.hpp"

namespace multiblob {

/// One random sample of the thermal drift, for unit viscosity. This is the traction scheme of
/// Sprinkle, Balboa Usabiaga, Patankar and Donev (2017), extended to every output of the fluid.
///
/// Any output that is linear in the loads, X = C F, has the thermal mean kT div C. For the
/// velocities that is the drift, and for the stresslets it is the Brownian stress. If random loads
/// w and a random move have the covariance kT I, it is the mean derivative of C w along the move.
///
/// With y and U the response to w, that derivative has two parts. One is the change of y and U,
/// which the step's own solve finds from a further right-hand side. The other is the change of the
/// map from y and U to X, which each output adds for itself from this sample.
struct DriftSample {
  Vector move;                  ///< of the own bodies
  RigidSolution response;       ///< y and U. Without blobs there is only U.
  LubricationSlope lubrication; ///< along the move, at those U
  double step = 0; ///< the multiple of the move that suits a finite difference of blobs
};

DriftProbe draw_drift_probe(const Scene &scene, const BlobModels &models, const Thermal &thermal);

/// The drift is a small correction to the noise, and is a noisy estimate itself, so it needs only
/// about the square root of the solver's tolerance.
double drift_accuracy(double tolerance);

/// Samples the drift of bodies with blobs, and adds its right-hand side to the problem of the step.
/// `tolerance` is that of the problem's solve.
/// Collective.
DriftSample add_drift(const MobilitySystem &system, const DriftProbe &probe, double tolerance,
                      RigidProblem &problem);

/// The same for bodies that have only a sparse resistance. The right-hand side is added to `loads`.
DriftSample add_drift(const Scene &scene, const NarrowGaps &gaps, const BodyResistance &resistance,
                      const DriftProbe &probe, double tolerance, Vector &loads);

/// The rate at which a rotation changes a force and a torque, or a motion, that turn with a body.
inline Vec6 rate_of_rotation(const Vec3 &rotation, const Vec6 &both)
{
  return join(rotation.cross(both.head<3>()), rotation.cross(both.tail<3>()));
}

/// The same for a tensor.
inline Mat3 rate_of_rotation(const Vec3 &rotation, const Mat3 &tensor)
{
  return cross_matrix(rotation) * tensor - tensor * cross_matrix(rotation);
}

} // namespace multiblob
