// The resistances of the true shapes, from an independent solve by the method of fundamental
// solutions, with 1,100 to 2,200 sources, converged to the digits shown.
#pragma once

#include "multiblob/core/types.hpp"

#include <map>

namespace multiblob {

/// Rods of radius 1, by their length.
inline std::map<double, Mat6> true_rods()
{
  const auto rod = [](double along, double across, double spin, double tumble) -> Mat6 {
    return join(Vec3(across, across, along), Vec3(tumble, tumble, spin)).asDiagonal();
  };
  return {{4, rod(24.793, 27.996, 51.654, 95.000)},
          {8, rod(34.241, 42.821, 102.607, 458.04)},
          {20, rod(56.98, 79.278, 253.84, 4426.9)}};
}

/// Of side 1, by boundary elements, to about 0.2%.
inline Mat6 true_cube()
{
  return join(Vec3::Constant(12.72), Vec3::Constant(8.06)).asDiagonal();
}

/// About z, with radii 2 and 0.7.
inline Mat6 true_ring()
{
  return join({37.496, 37.496, 45.174}, {258.63, 258.63, 327.12}).asDiagonal();
}

/// Of length 4 and radius 0.5.
inline Mat6 true_boomerang()
{
  Mat6 exact;
  exact << 20.723, 0.996, 0, 0, 0, -3.029, 0.996, 20.723, 0, 0, 0, 3.029, 0, 0, 23.430, 1.517,
      -1.517, 0, 0, 0, 1.517, 41.845, 16.072, 0, 0, 0, -1.517, 16.072, 41.845, 0, -3.029, 3.029, 0,
      0, 0, 63.760;
  return exact;
}

} // namespace multiblob
