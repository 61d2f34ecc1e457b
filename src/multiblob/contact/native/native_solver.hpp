// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/memory.hpp"
#include "multiblob/contact/native/strategies.hpp"

namespace multiblob {

/// The impulses of the last step, from which a solver starts.
struct WarmStart {
  bool warm = false;    ///< if not, the vectors are empty
  Vector impulses;      ///< a body vector
  Vector response;      ///< the model's, to them
  bool carried = false; ///< the trial solve has carried them, so their response is exact
  double scale = 1;     ///< of the remembered impulses, for a change of the time step
};

/// What a solver found. Its forces are impulses: force times time step.
struct ContactSolution {
  PairImpulses pairs;
  int solves = 0;                           ///< of the true mobility
  Strategy strategy = Strategy::projection; ///< the last that any pair needed
  bool squeezed = false;                    ///< as in `Correction`
};

/// Finds the move x and the impulses lambda, one for each contact c, for which
///
///     x = x_trial + N sum_c lambda_c D_c
///     0 <= lambda_c   complementary to   g_c(x) - dhat >= 0
///
/// N is the mobility, g_c the exact gap at the end of the step, and D_c the contact Jacobian at the
/// start of the step or at its middle. The path to x must be clear too.
///
/// Each iteration linearises the gaps, and solves that complementarity problem on a cheap model of
/// N. True solves then correct the model's defect, until what is untested is small. There are three
/// strategies, and each pair takes the first that settles it:
///
///  1. projection, which keeps the D_c;
///  2. Newton's method, which makes the last small changes along the gradients of g_c;
///  3. continuation, which starts again from rest and adds the trial step in increments.
///
/// The table must hold `directions.trial` plus the warm start's response, and ends holding x.
/// `memory` is read, and then given this step's contacts. Throws if no move is found.
ContactSolution solve_native(ContactProblem &problem, MobilityOperator &mobility,
                             MobilityModel &model, const Directions &directions,
                             const WarmStart &start, ContactMemory &memory);

} // namespace multiblob
