// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

using Mat2 = Eigen::Matrix2d;

/// The resistance of two spheres to their relative motion, for unit viscosity, when their common
/// motion is free. Sphere a lies above b on the z axis, and b may be a wall. The motion is that of
/// a minus that of b, as velocities u at the middle of the gap and angular velocities w.
struct RelativeResistance {
  double squeeze = 0;        ///< for u_z
  double twist = 0;          ///< for w_z
  Mat2 slide = Mat2::Zero(); ///< for u_x and w_y; and by symmetry for u_y and -w_x

  RelativeResistance &add(double factor, const RelativeResistance &other)
  {
    squeeze += factor * other.squeeze;
    twist += factor * other.twist;
    slide += factor * other.slide;
    return *this;
  }

  /// From the resistance matrix of both spheres, or of one above a wall, averaged about the axis.
  /// `arm_a` and `arm_b` are the heights of the middle of the gap over each centre.
  static RelativeResistance of(const Matrix &resistance, double arm_a, double arm_b);
};

/// a b / (a + b), which is a at a wall, where b is infinite.
inline double reduced_radius(double a, double b)
{
  return 1 / (1 / a + 1 / b);
}

/// The exact resistance of spheres of radii a and b at each positive gap, to about five digits.
///
/// It uses the method of fundamental solutions: singularities on the line of centres, where the
/// spheres' images in each other lie, are fitted to no slip by least squares. In narrow gaps the
/// result is continued along the asymptotes of Jeffrey and Onishi (1984).
std::vector<RelativeResistance> exact_resistances(double a, double b,
                                                  const std::vector<double> &gaps);

} // namespace multiblob
