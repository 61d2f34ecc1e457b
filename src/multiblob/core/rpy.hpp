#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

/// The Rotne-Prager-Yamakawa mobility between two blobs `d` apart, for unit viscosity, with the
/// forms for unequal and overlapping blobs of Zuk, Wajnryb, Mizerski and Szymczak (2014).
/// Zero radii give the Stokeslet; `d = 0` gives a blob's own mobility.
inline Mat3 rpy(const Vec3 &d, double a, double b)
{
  const double r2 = d.squaredNorm();
  const double r = std::sqrt(r2);
  if (r <= std::abs(a - b)) return Mat3::Identity() / (6 * pi * std::max(a, b));
  double isotropic = 0;
  double dyadic = 0;
  if (r > a + b) {
    const double size = (a * a + b * b) / r2;
    isotropic = (1 + size / 3) / (8 * pi * r);
    dyadic = (1 - size) / (8 * pi * r);
  } else {
    const double unequal = (a - b) * (a - b);
    const double scale = 1 / (6 * pi * a * b * 32 * r2 * r);
    isotropic = scale * (16 * r2 * r * (a + b) - (unequal + 3 * r2) * (unequal + 3 * r2));
    dyadic = scale * 3 * (unequal - r2) * (unequal - r2);
  }
  return isotropic * Mat3::Identity() + (dyadic / r2) * d * d.transpose();
}

} // namespace multiblob
