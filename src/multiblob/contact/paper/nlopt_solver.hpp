// Internal: not part of the library's interface.
#pragma once

#include "multiblob/contact/native/native_solver.hpp"

#include <optional>

namespace multiblob {

/// The NLopt solver's optimiser takes a time that grows as the cube of the flagged pairs, and M D
/// is a dense matrix. It refuses more pairs than this, or more entries.
inline constexpr int most_nlopt_pairs = 1000;
inline constexpr double most_nlopt_entries = 1e8;

/// The paper's problem as written: the least sum of lambda, or the least dissipation, for which the
/// total barrier energy is zero, with M D formed and exact gradients.
///
/// The barrier's gradient vanishes with it, so an optimiser would stop just short of `dhat`.
/// Instead the barrier starts a margin above `dhat`, and may sum to no more than one gap of `dhat`
/// would give. The margin shrinks until lambda changes by less than TOL times its largest entry.
///
/// The table must hold the trial move, and ends holding the accepted one. If the columns, even with
/// some added, admit no acceptable move, there is no value, and `solves` alone is meaningful.
std::optional<ContactSolution> solve_nlopt(PairTable &table, MobilityOperator &mobility,
                                           const ContactOptions &options, const Barrier &barrier,
                                           double dtry, int &solves);

} // namespace multiblob
