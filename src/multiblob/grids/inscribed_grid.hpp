#pragma once

#include "multiblob/grids/blob_grid.hpp"

namespace multiblob {

/// The data with which blobs that lie wholly inside a body represent its true surface.
///
/// Outside the body, a blob's flow is also that of a force density on the surface. The mobility of
/// those densities is the blobs' own between bodies, and `own_mobility` within one. With it, the
/// rigid multiblob problem is Galerkin's method on the true surfaces: it is positive definite while
/// bodies do not overlap, and never overstates the dissipation.
struct Inscription {
  /// S, for unit viscosity. Column l is each blob's velocity, by Faxen's law, in the regular Stokes
  /// flow within the body that equals blob l's flow on the surface.
  Matrix own_mobility;

  /// 0, 1 or 2: the blobs are as dense as 12, 42 or 162 on a sphere of the body's radius.
  int level = 0;

  /// So many of the last blobs stand out of the surface, along sharp edges. They are plain blobs,
  /// and the surface of Galerkin's method is rounded off beneath them.
  int outer_blobs = 0;
};

/// Blobs of the body's radius on its centre curve, and a shell of smaller ones that touch its
/// surface from within.
struct InscribedGrid {
  BlobGrid grid;
  Inscription inscription;
};

inline constexpr int inscribed_levels = 3;

/// `blobs` picks the level whose count is nearest. Zero picks level 1, or level 0 if that would
/// take more than 700.
InscribedGrid inscribed_sphere(double radius, int blobs = 0);
InscribedGrid inscribed_boomerang(double length, double radius, int blobs = 0);

/// The `blobs` for a sphere among bodies as thin as `thinnest`. A much thinner body sees only a few
/// blobs of the default grid, and its drag would depend on how that is turned.
int sphere_blobs_beside(double radius, double thinnest);

/// The grid of `Shape::rod_along`.
InscribedGrid inscribed_rod(double length, double radius, int blobs = 0, int axis = 2);

/// The grid of a sphere of radius 1.
const InscribedGrid &inscribed_unit_sphere(int level);

} // namespace multiblob
