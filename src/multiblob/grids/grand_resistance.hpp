// Internal: not part of the library's interface.
#pragma once

#include "multiblob/grids/blob_grid.hpp"

#include <functional>

namespace multiblob {

/// The grand resistance of an isolated body, for unit viscosity: the dissipation as a quadratic
/// form in three translations, three rotations and five strains of its surface. It includes the
/// stresslets, and so determines how the body turns in a flow.
inline constexpr int linear_modes = 11;
using GrandResistance = Eigen::Matrix<double, linear_modes, linear_modes>;

/// The velocities of those modes, with three rows for each point.
Matrix linear_velocities(const Points &points);

/// The grand resistance of a blob grid, about the origin.
GrandResistance grand_resistance(const BlobGrid &grid);

/// The same for a body whose blobs' mobility is replaced by `own_mobility`.
GrandResistance grand_resistance(const BlobGrid &grid, const Matrix &own_mobility);

/// The exact grand resistance of an ellipsoid, by Oberbeck (1876) and Jeffery (1922).
GrandResistance ellipsoid_resistance(const Vec3 &semi_axes);

/// Returns the largest relative error in the dissipation of any rigid motion.
double rigid_error(const GrandResistance &resistance, const GrandResistance &exact);

/// Moves equal blobs and changes their radius as little as possible to reach the `target`, by the
/// Levenberg-Marquardt method. Returns their final resistance, which few blobs may not match.
/// `confine` moves a centre back into the body, so that it cannot cross an adjacent wall.
GrandResistance match_resistance(BlobGrid &grid, const GrandResistance &target,
                                 const std::function<Vec3(const Vec3 &)> &confine);

} // namespace multiblob
