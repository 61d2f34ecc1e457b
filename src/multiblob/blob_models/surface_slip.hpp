// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/shapes/shape.hpp"

namespace multiblob {

/// The velocity of the fluid on a body's true surface, relative to the body, in its own frame.
class SurfaceSlip {
public:
  virtual ~SurfaceSlip() = default;

  /// The slip at a point of the surface, which has the outward unit `normal`.
  virtual Vec3 at(const Vec3 &point, const Vec3 &normal) const = 0;

  /// Whether it is meant to be along the surface. A narrow gap would magnify any small part across
  /// the surface, so lubrication then drops that part.
  virtual bool is_tangential() const = 0;
};

/// The model of a shape as a swimmer with this slip on its true surface.
///
/// The swimmer gets the motion and the stresslet that a `reference` would have, which is a fine
/// inscribed grid of the shape. That may be null if the model is inscribed and fine itself, or if
/// its blobs are the spheres of the shape.
BlobBody with_surface_slip(const Shape &shape, const BlobBody &model,
                           const std::shared_ptr<const SurfaceSlip> &slip,
                           const BlobBody *reference);

} // namespace multiblob
