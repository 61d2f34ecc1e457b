// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <optional>

namespace multiblob {

/// The blobs as the sums take them: in radii of the largest blob, with heights from any wall.
///
/// The wall tensors are positive definite only for blobs that lie wholly in the fluid. A blob that
/// reaches into a wall is moved until it just touches. Its rows and columns of the mobility are
/// scaled by its height over its radius, which stops it at the wall (Balboa Usabiaga, Delmotte and
/// Donev 2017). A blob that is wider than a slit is shrunk to fit.
struct ConfinedBlobs {
  ConfinedBlobs(Points given_centres, Vector given_radii, std::optional<double> wall,
                std::optional<double> lid = {}, const Communicator &owners = Communicator::alone())
      : centres(std::move(given_centres)), radii(std::move(given_radii))
  {
    if (wall) {
      const double width = lid.value_or(infinity) - *wall;
      radii = radii.cwiseMin(width / 2);
      const Eigen::ArrayXd heights = centres.row(2).transpose().array() - *wall;
      const Vector clear = (heights.min(width - heights) / radii.array()).min(1).max(0);
      damping = clear.transpose().replicate(3, 1).reshaped();
      centres.row(2) = heights.max(radii.array()).min(width - radii.array());
    }
    unit = owners.greatest(radii.lpNorm<Eigen::Infinity>());
    centres /= unit;
    radii /= unit;
  }

  /// Calls `sum(damped forces)`, which must set `velocities`, and then damps those.
  template <class Sum>
  void apply_damped(const Matrix &forces, Matrix &velocities, const Sum &sum) const
  {
    if (!damping) return sum(forces);
    sum(damping->asDiagonal() * forces);
    velocities = damping->asDiagonal() * velocities;
  }

  Points centres;
  Vector radii;
  double unit;                   ///< the largest radius, in the caller's units
  std::optional<Vector> damping; ///< for each row of the mobility, if there is a wall
};

} // namespace multiblob
