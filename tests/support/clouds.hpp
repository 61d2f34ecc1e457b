#pragma once

#include "support/world.hpp"

namespace multiblob::testing {

enum class Cloud { uniform, clustered, cored, flat, filament, overlapping };

/// Blobs of about unit radius, all equal or differing by a factor of five.
inline BlobGrid make_cloud(Cloud cloud, int blobs, bool equal, Random &random)
{
  BlobGrid grid{Points(3, blobs), Vector(blobs)};
  const double side = 4 * std::cbrt(blobs);
  for (int k = 0; k < blobs; ++k) {
    Vec3 x = random.in_cube(side);
    if (cloud == Cloud::clustered) x = 0.7 * x + 40 * side * Vec3::Unit(k % 3);
    if (cloud == Cloud::cored)
      x = side / 4 * random.direction() / std::sqrt(std::pow(random.uniform(), -2.0 / 3) - 1);
    if (cloud == Cloud::flat) x = Vec3(x.x(), x.y(), 0) * 3 * std::sqrt(blobs) / side;
    if (cloud == Cloud::filament) x = 10 * x / side + Vec3(1, 2, 2) * 0.1 * k;
    if (cloud == Cloud::overlapping) x /= 4;
    grid.centres.col(k) = x;
    grid.radii[k] = equal ? 1 : random.logarithmic(0.3, 1.5);
  }
  return grid;
}

} // namespace multiblob::testing
