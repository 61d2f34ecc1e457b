#pragma once

#include "support/world.hpp"

namespace multiblob::testing {

/// The compressibility factor P V / (N kT) of a world's bodies, taken as hard ellipsoids with these
/// semi-axes, by Metropolis's method from where they are. Overlaps are found by the contact
/// function of Perram and Wertheim (1985), with none of the library's geometry. The box is a
/// periodic cube.
double monte_carlo_pressure(const Scene &start, const Vec3 &semi_axes, int sweeps, Random &random);

} // namespace multiblob::testing
