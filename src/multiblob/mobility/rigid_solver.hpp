// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/accuracy_policy.hpp"
#include "multiblob/mobility/mobility_system.hpp"

namespace multiblob {

/// The rigid multiblob problem (Balboa Usabiaga et al. 2016) for unit viscosity, in the whitened
/// variables of a `Suspension`. With Q the blob velocities of rigid motions and dR the lubrication
/// correction, it asks for blob forces y and body velocities U such that
///
///     A y + slip = Q U,    Q^T y + dR U = loads
///
/// Held components of U are zero, and their rows of the second equation are left out.
struct RigidProblem {
  Vector loads; ///< a body vector
  Vector slip;  ///< the whitened velocity that the fluid has without the blobs
  /// The error is relative to this, if the velocities are smaller, as when bodies rest in contact.
  double min_speed = 0;
};

/// An answer to such a problem, or an initial guess for one.
struct RigidSolution {
  Vector forces;     ///< y
  Vector velocities; ///< U
  /// A y + slip. It saves an accurate product in a guess, but only for the same system and slip.
  std::optional<BlobFlow> flow = std::nullopt;
};

/// Solves it by flexible conjugate gradients among the y and U that balance the loads. The
/// preconditioner takes A for the identity, which leaves a sparse solve with R + dR, so the number
/// of products does not grow as gaps close.
///
/// `accuracy` is the error in the velocities, relative to their norm or, if that is larger, to the
/// slip's. Collective. Throws if it does not converge.
RigidSolution solve_rigid(const MobilitySystem &system, const RigidProblem &problem,
                          double accuracy, std::optional<RigidSolution> guess = std::nullopt);

/// Takes only the first product of that solve, for a caller who will finish it. `residual` is
/// A y + slip - Q U, and the answer is exact for a slip that is less by that.
struct UnfinishedSolution {
  RigidSolution solution;
  Vector residual;
};
UnfinishedSolution begin_rigid(const MobilitySystem &system, const RigidProblem &problem,
                               double accuracy, RigidSolution guess);

/// `solve_rigid` for several problems, which share each pass over the pairs of blobs.
std::vector<RigidSolution> solve_rigid(const MobilitySystem &system,
                                       const std::vector<RigidProblem> &problems, double accuracy);

} // namespace multiblob
