#pragma once

#include "multiblob/grids/surface_grid.hpp"

namespace multiblob {

/// The resistance matrix of equal blobs that move as one body, for unit viscosity.
///
/// The points must have mirror planes normal to y and z and, if `mirror_x`, to x. Each rigid motion
/// is even or odd in each plane, so only the points of one octant or quadrant are unknown.
Mat6 blob_resistance(const Points &centres, double radius, bool mirror_x);

/// The resistance matrix of the true, smooth tube, to about four digits, by the method of
/// fundamental solutions: Stokeslets inside it, fitted to no slip on its surface by least squares.
Mat6 true_resistance(const Tube &tube);

} // namespace multiblob
