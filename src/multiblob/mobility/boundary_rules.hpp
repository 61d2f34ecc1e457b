#pragma once

#include "multiblob/mobility/fluid.hpp"

namespace multiblob {

/// Throws if the fluid has no solution for this mixture of periodic directions and a wall.
void check_boundaries(const Space &space, const FluidOptions &options);

/// Throws if the background flow cannot exist in this space.
void check_flow(const Mat3 &gradient, const Space &space, const FluidOptions &options);

/// `edges`, with the columns of the open directions set to zero.
Mat3 periodic_edges(const Mat3 &edges, const Space &space);

/// Whether `cell` makes the lattice that `before.cell` becomes under `before.strain`. It may be
/// another cell of that lattice, as after a sheared box flips.
bool follows_flow(const Space &before, const Mat3 &cell);

} // namespace multiblob
