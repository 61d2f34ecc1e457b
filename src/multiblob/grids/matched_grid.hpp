#pragma once

#include "multiblob/grids/blob_grid.hpp"

namespace multiblob {

/// A grid whose surface and blob radius are chosen so that an isolated body has the resistance of
/// the true shape (Broms, Sandberg and Tornberg 2022). It has the shape's mirror symmetries.
struct MatchedGrid {
  BlobGrid grid;
  double error = 0; ///< the largest in the resistance, relative to its 3x3 block
};

/// `blobs` picks the grid whose count is nearest. Zero picks 42 blobs for a sphere and a similar
/// spacing for the others, coarsened if that would take more than 700.
MatchedGrid matched_sphere(double radius, int blobs = 0);
MatchedGrid matched_rod(double length, double radius, int blobs = 0);
MatchedGrid matched_boomerang(double length, double radius, int blobs = 0);

/// The grid of `Shape::rod_along`.
MatchedGrid matched_rod_along(int axis, double length, double radius, int blobs = 0);

/// The most slender rod or boomerang that has a grid, as length over radius.
inline constexpr double most_slender = 400;

} // namespace multiblob
