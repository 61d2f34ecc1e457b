// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/lubrication_term.hpp"

namespace multiblob {

/// `lubrication_term` for a pair with an ellipsoid.
///
/// Each gap is the paraboloid h = h_0 + x^T H x / 2 of the true curvatures. Reynolds's equation
/// gives its drags as multiples of those between spheres of reduced radius R, with H_1 and H_2 the
/// eigenvalues of H, and s = 1 / (R (H_1 H_2)^(1/2)) the ratio of the areas:
///
///     squeezing   s 2 / (R (H_1 + H_2))
///     shearing    s
///     rocking     s 5 / (R^2 H_1 (3 H_1 + 2 H_2)), for a closing rate that varies along axis 1
///
/// The spheres are roughly those inscribed at the gap, whose grids resolve as much as the bodies'.
/// Their exact correction supplies the higher-order terms, and subtracts what the grids resolve.
std::optional<LubricationTerm> ellipsoid_lubrication(const Scene &scene, const Pair &pair,
                                                     int level_a, int level_b, const Vector &move,
                                                     double time);

} // namespace multiblob
