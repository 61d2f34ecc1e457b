// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/space.hpp"

namespace multiblob {

/// Blobs as the sums take them beside walls, with heights from the wall.
///
/// The walls' tensors are definite only for blobs that are wholly in the fluid. One that reaches
/// into a wall is moved until it just touches, and its rows and columns of the mobility are damped,
/// to zero when its centre is on the wall. One that is wider than a slit is shrunk to fit.
struct ConfinedBlobs {
  ConfinedBlobs(Points given_centres, Vector given_radii, std::optional<double> wall,
                std::optional<double> lid = {})
      : centres(std::move(given_centres)), radii(std::move(given_radii))
  {
    if (!wall) return;
    const double width = lid.value_or(infinity) - *wall;
    radii = radii.cwiseMin(width / 2);
    const Eigen::ArrayXd heights = centres.row(2).transpose().array() - *wall;
    const Vector clear = (heights.min(width - heights) / radii.array()).min(1).max(0);
    damping = clear.transpose().replicate(3, 1).reshaped();
    centres.row(2) = heights.max(radii.array()).min(width - radii.array());
  }

  Points centres;
  Vector radii;
  Vector damping; ///< for each row of the mobility; empty if there is no wall
};

} // namespace multiblob
