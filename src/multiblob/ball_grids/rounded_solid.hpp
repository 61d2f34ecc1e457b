// Internal: not part of the library's interface.
#pragma once

#include "multiblob/ball_grids/surface_samples.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

/// The part of a body that a ball can sweep from within. It lacks the body's sharp edges and tips,
/// and any parts that are thinner than the ball.
class RoundedSolid {
public:
  /// The whole body.
  explicit RoundedSolid(const Shape &shape) : shape_(shape), centres_({}) {}

  /// The `samples` of the body's surface must be at most a `radius` apart.
  RoundedSolid(const Shape &shape, double radius, const std::vector<SurfaceSample> &samples);

  const Shape &shape() const { return shape_; }
  bool is_empty() const { return radius_ > 0 && centres_.points().empty(); }

  /// The nearest point of the solid to a point outside it, or on the body's surface.
  SurfacePoint nearest(const Vec3 &p, int guess = -1) const;

  /// The sample that takes the place of one on the body's surface.
  SurfaceSample rounded(const SurfaceSample &sample) const;

private:
  const Shape &shape_;
  double radius_ = 0;
  PointTree centres_; ///< of balls that touch the surface
};

} // namespace multiblob
