// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/body_resistance.hpp"
#include "multiblob/mobility/held_coupling.hpp"

namespace multiblob {

/// The rigid multiblob problem (Balboa Usabiaga et al. 2016) for unit viscosity, in the whitened
/// variables of a `Suspension`. With Q the blob velocities of rigid motions and dR the drag of the
/// lubrication terms, it asks for blob forces y and body velocities U such that
///
///     A y + slip = Q U,    Q^T y + dR U = loads
///
/// Held components of U are zero, and their rows of the second equation are left out.
struct RigidProblem {
  Vector loads; ///< a body vector
  Vector slip;  ///< the whitened velocity that the fluid has without the blobs; empty for none

  /// On entry a guess, of which only the part that exerts no net load counts; empty for none.
  Vector forces;

  /// On entry empty, or `A forces + slip` from an earlier solve, which then is carried on.
  Vector flow;

  /// The error is relative to this, if the velocities are smaller, as when bodies rest in contact.
  double least_speed = 0;

  Vector velocities; ///< the answer, a body vector; on entry empty, or those that go with the guess
  double inexact = 0; ///< the error that loose products have left in `flow`
};

/// The solve takes A for the identity, but for `coupling`, which may be null. That leaves a solve
/// with `resistance`, so the products do not grow in number as gaps close.
struct Preconditioner {
  const BodyResistance &resistance;
  HeldCoupling *coupling;
};

/// Solves problems side by side, so that they share each pass over the pairs of blobs, by conjugate
/// gradients among the y and U that balance the loads.
///
/// `accuracy` is the error in the velocities, relative to their norm or, if that is larger, to the
/// slip's. Products loosen as the iteration converges. Throws if it does not converge.
void solve_rigid(Suspension &suspension, const Preconditioner &preconditioner,
                 std::vector<RigidProblem> &problems, double accuracy);
void solve_rigid(Suspension &suspension, const Preconditioner &preconditioner,
                 RigidProblem &problem, double accuracy);

/// The norm of the velocities that a whitened vector stands for.
double velocity_norm(const Suspension &suspension, const Vector &whitened);

/// The body loads that whitened blob forces sum to.
Vector summed_loads(const Suspension &suspension, const Vector &forces);

} // namespace multiblob
