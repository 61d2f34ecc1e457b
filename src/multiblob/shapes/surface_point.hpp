// Internal: not part of the library's interface.
#pragma once

#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The point of a shape's surface that is nearest to another point, in the shape's own frame.
struct SurfacePoint {
  Vec3 point = Vec3::Zero();
  Vec3 normal = Vec3::UnitZ(); ///< outwards
  double distance = infinity;  ///< negative inside
  int part = -1;               ///< the piece or the triangle
};

/// `guess` is the `part` of an earlier result for a nearby point, which saves time. Inside spheres
/// that overlap, the result is for the one in which `p` is deepest, and so may be buried itself.
SurfacePoint nearest_surface_point(const Shape &shape, const Vec3 &p, int guess = -1);

/// Moves a point that is close to the surface onto it.
SurfacePoint onto_surface(const Shape &shape, const Vec3 &p, int guess = -1);

/// The point that bisects an edge whose ends are on the surface. It is on the surface too, unless
/// it would have to move so far that one half of the edge would be about as long as the whole.
SurfacePoint middle_on_surface(const Shape &shape, const Vec3 &from, const Vec3 &to, int guess);

/// The centroid of a mesh's volume, or of the centres of a union of spheres.
Vec3 centroid_of(const Shape &shape);

/// Half of the shape's extent in the direction that is neither its longest nor its shortest. For
/// tubes and unions of spheres, which have no flat sides, it is the largest radius.
double half_width(const Shape &shape);

} // namespace multiblob
