#pragma once

#include "support/world.hpp"

namespace multiblob::testing {

/// A cube about the origin, with each face in `cuts` by `cuts` squares.
TriangleSoup cube_soup(double side, int cuts = 1);

/// A ring about z, with `along` by `around` quadrilaterals, whose vertices lie on the true torus.
TriangleSoup ring_soup(double radius, double tube, int along, int around);

/// An ellipsoid, or a rod along z if `length` exceeds twice its z semi-axis, with `around` vertices
/// on each ring. They lie on the true surface.
TriangleSoup ellipsoid_soup(const Vec3 &semi_axes, int around, double length = 0);

/// Meshes that the judge knows as convex solids: a cube of side 2, an L and a square frame of such
/// cubes, a tetrahedron, and a faceted egg. To save time, each has the blobs of an ellipsoid within
/// its hull.
const std::vector<Species> &judged_meshes();

/// The same for meshes that need repair: two bars that cross, cubes that share faces and an edge,
/// the egg with a face missing, and a box with T-junctions.
const std::vector<Species> &repaired_meshes();

/// Adds a closed box that is wound outwards, with each face in `cuts` by `cuts` squares.
void add_box(TriangleSoup &soup, const Vec3 &half_sides, const Vec3 &centre, int cuts = 1,
             const Quat &orientation = Quat::Identity());

} // namespace multiblob::testing
