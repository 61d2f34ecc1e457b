// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <functional>

namespace multiblob {

/// A linear complementarity problem with a symmetric, positive semidefinite matrix A that is only
/// ever applied: find x >= 0 whose residual is >= 0, and zero wherever x > 0.
struct Complementarity {
  std::function<void(const Vector &, Vector &)> apply;
  Vector diagonal; ///< of A, roughly
  Vector x;        ///< a start on entry
  Vector residual; ///< at that start on entry; it changes by A times the change in x
  const Communicator *ranks = &Communicator::alone(); ///< those that each have some of the rows
  int rows = count(x);                                ///< the total over those ranks
};

struct ComplementarityResult {
  bool converged;
  int products;
};

/// Solves it until no residual is off by more than `tolerance`, as a quadratic minimisation:
/// conjugate gradients on the current face, with projection to change the face (after Dostal's
/// MPRGP). Every step lowers the objective, so an unconverged answer is still an improvement.
ComplementarityResult solve_complementarity(Complementarity &problem, double tolerance,
                                            int most_products);

} // namespace multiblob
