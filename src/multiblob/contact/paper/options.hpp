// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/contact/common/friction.hpp"
#include "multiblob/contact/paper/barrier.hpp"

namespace multiblob {

/// Which points build a pair's column of D: the paper's d^p or d^s. For the native solver,
/// `automatic` is neither, but each contact's true normal.
enum class Distance { automatic, particle, surface };

struct ContactOptions {
  enum class Solver { native, nlopt };
  enum class Objective { sum, dissipation };

  double dhat = 0; ///< the least gap

  /// Native: a pair with force ends within `dhat * (1 + tolerance)`. NLopt: the paper's TOL.
  double tolerance = 1e-2;

  double dtry = 0;   ///< the flagging distance; zero takes it from the trial step
  double buffer = 1; ///< multiplies it
  Distance distance = Distance::automatic;
  Solver solver = Solver::native;

  /// Native: a pair that the step would take below `dhat` ends as far above it.
  bool reflect = false;

  /// Native: normals are taken at the middle of the corrected step, and not at its start. With a
  /// trial step of second order, the corrected one is then of second order too.
  bool midpoint = false;

  /// Set if the caller rounds positions again, as by placing a molecule's atoms. Gaps are then
  /// held above `dhat` by that rounding.
  bool rounded_again = false;

  // For the NLopt solver, and for the barrier energies that are reported.
  Objective objective = Objective::sum;
  Barrier::Smoothness smoothness = Barrier::Smoothness::c2;
  Barrier::Regularisation regularisation = Barrier::Regularisation::shift;
  double epsilon = 0; ///< zero takes the paper's: dtry for a shift, dhat / 100 for a cap

  /// Native, with true normals and no reflection. Null leaves all contacts frictionless.
  std::shared_ptr<const FrictionTable> friction = nullptr;
};

} // namespace multiblob
