#pragma once

#include "multiblob/contact/secant_model.hpp"

#include <vector>

namespace multiblob {

/// One contact, linearised about the current move.
struct Row {
  Pair pair;
  Column column;
  Column change;       ///< loads to add first, so that the contact's are what its `lambda` says
  double deficit = 0;  ///< by how much the gap should grow
  double lambda = 0;   ///< the contact's impulse: current on entry, and new on return
  bool urgent = false; ///< its present state is not acceptable
  bool solved = false; ///< on return: `change` has been added, and `lambda` may have changed
};

struct LinearStep {
  Vector shift; ///< of the move: the load, and the response to the contacts' changes
  bool converged = true;
  double work = 0; ///< rows times products
};

/// Solves the linearised contact problem on the model, after `load` is added to the move.
///
/// If the model does not couple the bodies, each island of touching bodies is solved on its own,
/// and one whose gaps are all within `3 * tolerance` is left alone. The cost is then linear.
LinearStep solve_rows(std::vector<Row> &rows, const Vector &load, const SecantModel &model,
                      double tolerance);

} // namespace multiblob
