// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// R diag(a^2, b^2, c^2) R^T for an ellipsoid with these semi-axes and this orientation.
Mat3 ellipsoid_spread(const Vec3 &semi_axes, const Quat &orientation);

struct Repulsion {
  double energy = 0;         ///< infinite once the ellipsoids overlap by sigma or more
  Vec3 force = Vec3::Zero(); ///< on the first
  Vec3 torque_a = Vec3::Zero();
  Vec3 torque_b = Vec3::Zero();
};

/// The purely repulsive Gaussian overlap potential. With s the contact distance of Berne and
/// Pechukas (1972) along the line of centres, and rho = sigma / (r - s + sigma),
/// U = 4 epsilon (rho^12 - rho^6) + epsilon up to its minimum, and zero beyond.
struct GaussianOverlap {
  double epsilon = 0;
  double sigma = 0;

  /// `apart` runs from the second centre to the first. A point particle has zero spread.
  Repulsion operator()(const Vec3 &apart, const Mat3 &spread_a, const Mat3 &spread_b) const;

  /// The distance beyond which ellipsoids with these longest semi-axes do not interact.
  double cutoff(double longest_a, double longest_b) const;
};

} // namespace multiblob
