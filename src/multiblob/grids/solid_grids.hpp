#pragma once

#include "multiblob/grids/inscribed_grid.hpp"
#include "multiblob/grids/matched_grid.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The greatest ratio of an ellipsoid's semi-axes that has a grid.
inline constexpr double most_eccentric = 20;

/// Blobs are placed evenly, and then moved a little to give the body its true resistance and
/// stresslets. The count is the multiple of 8 that is nearest to `blobs`, and at least 24. Zero
/// picks the spacing of a sphere's default grid, coarsened if that would take more than 700.
MatchedGrid matched_ellipsoid(const Vec3 &semi_axes, int blobs = 0);

/// The same for the shape of `Shape::mesh`, with at least 24 blobs. Its true resistance is
/// extrapolated from two much finer grids, and the error includes the size of that extrapolation.
MatchedGrid matched_mesh(const Shape &mesh, int blobs = 0);

/// `blobs` picks the level as for a rod. `error`, if given, receives the relative error in the
/// isolated body's resistance.
InscribedGrid inscribed_ellipsoid(const Vec3 &semi_axes, int blobs = 0, double *error = nullptr);

/// The inscribed grid of a mesh or of a union of spheres, with at most about `blobs`, or with the
/// default number if that is zero. The default is finer beside bodies whose `thinnest` is much less
/// than its own. `error` is as above, and is found only for a mesh.
///
/// Separate spheres each have the grid of a sphere. Throws if they would have too many blobs.
InscribedGrid inscribed_solid(const Shape &shape, int blobs = 0, double thinnest = infinity,
                              double *error = nullptr);

/// Whether a union of spheres is small enough for that. A larger one must keep its plain blobs.
bool can_inscribe(const Shape &spheres);

} // namespace multiblob
