// Internal: not part of the library's interface.
#pragma once

#include "multiblob/ball_grids/rounded_solid.hpp"
#include "multiblob/grids/blob_grid.hpp"

namespace multiblob {

/// Extends velocities from the surface of any body to the regular Stokes flow within it, and gives
/// that flow at blobs inside the body. The flow is that of Stokeslets outside the body, fitted by
/// least squares. Those and the points of the fit are closest where the blobs are shallowest.
class InteriorFlow {
public:
  InteriorFlow(const RoundedSolid &solid, BlobGrid grid);

  /// `Inscription::own_mobility`.
  Matrix own_mobility() const;

  /// The velocity of each blob, by Faxen's law, for this velocity on the surface.
  Points at_blobs(const std::function<Vec3(const SurfaceSample &)> &velocity) const;

private:
  /// The flows of forces on these blobs at the points of the fit, times their weights.
  Matrix on_surface(const BlobGrid &blobs) const;

  BlobGrid grid_;
  std::vector<SurfaceSample> points_;
  Vector weights_; ///< such that the weighted square of a misfit is its dissipation
  BlobGrid sources_;
  Matrix flows_;  ///< `on_surface(sources_)`
  Matrix factor_; ///< of the normal equations
};

} // namespace multiblob
