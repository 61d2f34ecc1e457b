#include "support/plain_product.hpp"

#include <cmath>

namespace multiblob::testing {

Vector plain_product(const Points &centres, const Vector &forces)
{
  Vector velocities(forces.size());
  const double *x = centres.data();
  const double *f = forces.data();
  const Index end = forces.size();
#pragma omp parallel for
  for (Index target = 0; target < end; target += 3) {
    double ux = 0;
    double uy = 0;
    double uz = 0;
    for (Index source = 0; source < end; source += 3) {
      const double dx = x[target] - x[source];
      const double dy = x[target + 1] - x[source + 1];
      const double dz = x[target + 2] - x[source + 2];
      const double distance = std::sqrt(dx * dx + dy * dy + dz * dz);
      const double inverse = distance > 0 ? 1 / distance : 0;
      double identity = 4.0 / 3 - 3 * distance / 8;
      double outer = inverse / 8;
      if (distance > 2) {
        const double cube = inverse * inverse * inverse;
        identity = inverse + cube * (2.0 / 3);
        outer = cube * (1 - 2 * inverse * inverse);
      }
      outer *= dx * f[source] + dy * f[source + 1] + dz * f[source + 2];
      ux += identity * f[source] + outer * dx;
      uy += identity * f[source + 1] + outer * dy;
      uz += identity * f[source + 2] + outer * dz;
    }
    velocities.segment<3>(target) << ux, uy, uz;
  }
  return velocities;
}

} // namespace multiblob::testing
