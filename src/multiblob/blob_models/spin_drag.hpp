// Internal: not part of the library's interface.
#pragma once

#include "multiblob/grids/blob_grid.hpp"

namespace multiblob {

/// The resistance to spin that a body's blobs lack, for unit viscosity.
///
/// A blob exerts a force but no torque, so blobs on or near a line hardly resist a spin about it.
/// They are given the resistance 6 V of spheres of their joint volume V, which is 8 pi a^3 for each
/// of separate blobs. It fades as they leave the line and their own resistance takes over:
///
///     D = 6 V max(0, I - 3/2 J / sum a^3),    J = sum a (r^2 I - r r^T)
///
/// with r from the blobs' centre of drag, and the maximum taken of each eigenvalue. The factor 3/2
/// keeps the total about constant for touching blobs. D is continuous in the blobs' places, and
/// exactly zero once they stand about a radius from every axis, as in any grid of a surface.
///
/// Returns the symmetric square root of D.
Mat3 spin_drag_root(const BlobGrid &grid);

} // namespace multiblob
