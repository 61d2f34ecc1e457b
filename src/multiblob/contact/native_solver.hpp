#pragma once

#include "multiblob/contact/contact_state.hpp"
#include "multiblob/contact/memory.hpp"
#include "multiblob/contact/solution.hpp"

namespace multiblob {

/// Finds the complementary contact forces without forming any matrix. Each round solves the whole
/// nonlinear problem on a cheap model of the mobility, spends one true solve on the result, and
/// corrects the model by it.
///
/// A step too large to converge so is split: it is applied in increments, each from a valid move to
/// a valid move. The result is still one straight step with a clear path.
///
/// The table must hold the trial move, and ends holding the accepted one. `memory` is in impulses.
/// Throws, within a bounded effort, if no move is found.
ContactSolution solve_native(PairTable &table, MobilityOperator &mobility,
                             const ContactRules &rules, const ContactMemory &memory);

} // namespace multiblob
