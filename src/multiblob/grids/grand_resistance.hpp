#pragma once

// Internal: not part of the library's interface.

#include "multiblob/grids/blob_grid.hpp"

#include <functional>

namespace multiblob {

/// A lone body's grand resistance, for unit viscosity: the dissipation, as a quadratic form in the
/// three translations, three rotations and five strains of its surface. So it holds the stresslets
/// too, and with them how the body turns in a flow.
inline constexpr int linear_modes = 11;
using GrandResistance = Eigen::Matrix<double, linear_modes, linear_modes>;

/// Of blobs, about the origin.
GrandResistance grand_resistance(const BlobGrid &grid);

/// The same where a body has this mobility matrix in place of its blobs'.
GrandResistance grand_resistance(const BlobGrid &grid, const Matrix &own_mobility);

/// Exact, by the integrals of Oberbeck (1876) and Jeffery (1922).
GrandResistance ellipsoid_resistance(const Vec3 &semi_axes);

/// How far the ratio of two dissipations can be from 1, in any rigid motion.
double rigid_error(const GrandResistance &resistance, const GrandResistance &truth);

/// Shifts equal blobs, and changes their radius, as little as will give them the `target`, by
/// Levenberg and Marquardt's method. Returns the resistance that they end with, which may fall
/// short if they are few.
/// `confine` brings a centre back into the body, or it could pass through a wall that the body
/// rests on.
GrandResistance match_resistance(BlobGrid &grid, const GrandResistance &target,
                                 const std::function<Vec3(const Vec3 &)> &confine);

} // namespace multiblob
