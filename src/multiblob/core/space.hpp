#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <array>
#include <optional>

namespace multiblob {

/// What surrounds the bodies: nothing, periodic images, or walls.
struct Space {
  Mat3 cell = Mat3::Identity();   ///< the box's edges, as columns
  std::array<bool, 3> periodic{}; ///< the edges along which the box repeats
  Mat3 strain = Mat3::Zero();     ///< the coming step takes `cell` to `cell + strain * cell`
  std::optional<double> wall;     ///< the height of a plane, with the bodies above it

  /// The height of a second one, with the bodies beneath it.
  std::optional<double> lid = std::nullopt;

  int walls() const { return !wall ? 0 : lid ? 2 : 1; }

  /// From a height to the nearer wall. It is negative outside the fluid.
  double clearance(double z) const
  {
    return std::min(z - wall.value_or(-infinity), lid.value_or(infinity) - z);
  }

  /// Whether it repeats along a wall.
  bool is_layer() const { return wall && periodic[0] && periodic[1] && !periodic[2]; }

  bool any_periodic() const { return periodic[0] || periodic[1] || periodic[2]; }
  bool all_periodic() const { return periodic[0] && periodic[1] && periodic[2]; }
};

/// `edges`, with the columns of the open directions set to zero.
inline Mat3 periodic_edges(const Mat3 &edges, const Space &space)
{
  Mat3 kept = edges;
  for (int d = 0; d < 3; ++d)
    if (!space.periodic[d]) kept.col(d).setZero();
  return kept;
}

} // namespace multiblob
