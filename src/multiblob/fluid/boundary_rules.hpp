// Internal: not part of the library's interface.
#pragma once

#include "multiblob/fluid/drive.hpp"

namespace multiblob {

/// Throws if the fluid has no solution for this mixture of periodic directions and a wall.
void check_boundaries(const Space &space, const FluidOptions &options);

/// Throws if the background flow cannot exist in this space.
void check_flow(const Mat3 &gradient, const Space &space, const FluidOptions &options);

/// The strain that takes the space's periodic edges to those of `cell`. Along open directions it
/// is `expected`.
Mat3 strain_to(const Space &space, const Mat3 &cell, const Mat3 &expected);

/// Throws unless the space's strain is that of the flow, up to what a step of first order misses.
/// `start` and `end` are the time step times the flow's gradient, at the two ends of the step.
void check_strain(const Space &space, const Mat3 &start, const Mat3 &end, bool flow_varies);

/// Whether `cell` makes the lattice that `before.cell` becomes under `before.strain`. It may be
/// another cell of that lattice, as after a sheared box flips.
bool follows_strain(const Space &before, const Mat3 &cell);

} // namespace multiblob
