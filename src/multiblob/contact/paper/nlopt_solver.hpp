// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/common/pair_table.hpp"
#include "multiblob/contact/paper/formulas.hpp"
#include "multiblob/core/mobility_operator.hpp"

namespace multiblob {

/// The paper's problem ("A barrier method for particles in contact"): minimise the sum of lambda,
/// or the dissipation, subject to zero barrier energy. M D is formed, and gradients are exact.
///
/// The barrier's gradient vanishes with it, so an optimiser would stop just short of `dhat`.
/// Instead the barrier starts a margin above `dhat`, and may sum to no more than one gap of `dhat`
/// would give. The margin shrinks until lambda changes by less than TOL times its largest entry.
///
/// The table must hold the trial move, and ends holding the accepted one. If the columns, even with
/// some added, admit no acceptable move, there is no value, and `solves` alone is meaningful.
std::optional<PairImpulses> solve_nlopt(PairTable &table, MobilityOperator &mobility,
                                        const ContactOptions &options, double dtry, int &solves);

} // namespace multiblob
