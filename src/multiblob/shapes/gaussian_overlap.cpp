#include "multiblob/shapes/gaussian_overlap.hpp"

#include <cmath>

namespace multiblob {

namespace {
const double minimum = std::pow(2.0, 1.0 / 6);
}

Mat3 ellipsoid_spread(const Vec3 &semi_axes, const Quat &orientation)
{
  const Mat3 axes = orientation.toRotationMatrix() * semi_axes.asDiagonal();
  return axes * axes.transpose();
}

Repulsion GaussianOverlap::operator()(const Vec3 &apart, const Mat3 &spread_a,
                                      const Mat3 &spread_b) const
{
  if (epsilon == 0) return {};
  const double r = apart.norm();
  if (r == 0) return {infinity};
  const Vec3 unit = apart / r;
  const Mat3 sum = spread_a + spread_b;
  const bool points = sum.trace() == 0;
  const Vec3 kappa = points ? unit : Vec3(sum.inverse() * unit);
  const double phi = unit.dot(kappa);
  const double contact = points ? 0 : std::sqrt(2 / phi);

  const double shifted = r - contact + sigma;
  if (shifted >= minimum * sigma) return {};
  if (!(shifted > 0)) return {infinity};
  const double rho2 = sigma * sigma / (shifted * shifted);
  const double rho6 = rho2 * rho2 * rho2;
  const double push = 24 * epsilon * rho6 * (2 * rho6 - 1) / shifted;
  const double lever = contact / phi;
  return {
      4 * epsilon * rho6 * (rho6 - 1) + epsilon, push * (unit + lever / r * (kappa - phi * unit)),
      push * lever * kappa.cross(spread_a * kappa), push * lever * kappa.cross(spread_b * kappa)};
}

double GaussianOverlap::cutoff(double longest_a, double longest_b) const
{
  return std::sqrt(2.0) * std::hypot(longest_a, longest_b) + (minimum - 1) * sigma;
}

} // namespace multiblob
