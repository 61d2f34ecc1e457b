#pragma once

#include "support/world.hpp"

#include <string>

namespace multiblob::testing {

/// How the forces of the world's last step break Coulomb's law, or "". It shares nothing with the
/// solver: slips come from the move and the contact points. All bodies must have material 0.
///
/// Every force must be within its bound. Of a step in one piece whose law converged, a contact must
/// also be at its bound if it slips, rolls or twists by more than the window, and oppose that.
std::string coulomb_breach(const World &world, const Correction &step);

} // namespace multiblob::testing
