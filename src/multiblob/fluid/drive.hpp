#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/hydro/blob_product.hpp"

#include <optional>

namespace multiblob {

struct FluidOptions {
  double viscosity = 1;
  double tolerance = 1e-6; ///< relative 2-norm error of the body velocities
  bool coupled = true;     ///< false gives each body the mobility that it has in isolation
  bool advect = false;     ///< a background flow carries the centres along, and does nothing else
  Summation sum = Summation::automatic;
  /// Adds the drag that inscribed grids lack in narrow gaps, between them and at the wall.
  bool lubrication = false;
};

/// All that moves the bodies during one step.
struct Drive {
  Vector loads; ///< a body vector of forces and torques; those on ghosts are ignored
  Mat3 gradient = Mat3::Zero(); ///< of the background flow, `u = gradient * x`
  std::optional<Thermal> thermal = std::nullopt;
  /// The lagged contact forces, which the `Integrator` sets; or empty. A correction is about to
  /// revise them, so their response needs only the accuracy of that correction.
  Vector carried = {};
  /// A body vector with the velocities of the components that are held; its others are ignored.
  /// Empty keeps them at rest.
  Vector prescribed = {};
  /// In a slit: adds to the background a parabolic flow, with this velocity along x and y in the
  /// middle.
  Eigen::Vector2d poiseuille = Eigen::Vector2d::Zero();
};

} // namespace multiblob
