// Internal: not part of the library's interface.
#pragma once

#include "multiblob/ranks/messages.hpp"

#include <utility>

namespace multiblob {

/// The preconditioned conjugate gradient method for A x = b, with vectors distributed over `ranks`.
/// On entry `x` is a guess and `residual` is b - A x, and both are updated. `apply` multiplies by
/// A, and `converged()` is asked before each iteration. Returns the number of iterations.
template <class Apply, class Precondition, class Converged>
int conjugate_gradient(const Communicator &ranks, Vector &x, Vector &residual, const Apply &apply,
                       const Precondition &precondition, const Converged &converged,
                       int max_iterations)
{
  Vector direction = Vector::Zero(x.size());
  double energy = infinity;
  int iterations = 0;
  for (; iterations < max_iterations && !converged(); ++iterations) {
    const Vector descent = precondition(residual);
    const double last_energy = std::exchange(energy, dot(ranks, descent, residual));
    direction = descent + energy / last_energy * direction;
    const Vector product = apply(direction);
    const double step = energy / dot(ranks, direction, product);
    x += step * direction;
    residual -= step * product;
  }
  return iterations;
}

} // namespace multiblob
