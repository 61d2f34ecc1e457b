// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

/// Flattens the lubrication drag within a Brownian kick of contact.
///
/// A gap h between surfaces of reduced radius R has the diffusivity c h, where c is
/// kT / (6 pi eta R^2). Near `dhat` that changes by a large factor within one kick, which depletes
/// the narrowest gaps and makes the contact forces too small. So lubrication takes the gap to be
///
///     dhat + (x^2 + w^2) / (2 w)    if x = h - dhat is below the width w,
///
/// which has no slope at contact. The noise and the drift follow the same drag, so the equilibrium
/// is unchanged. The width is a fixed number of the kicks at contact, and vanishes with the step.
struct GapSmoothing {
  double dhat = 0;
  double volume = 0; ///< kT dt / eta. Zero leaves every gap as it is.

  /// The width in kicks. It was chosen on the exact stationary distribution of one gap, for `dhat`
  /// from 0.002 to 0.02 radii and steps from 2.5e-4 to 4e-3 a^2 / D. The mean contact force then
  /// errs by under 5%. With one kick it errs by up to 11%, and with no smoothing by up to 35%.
  static constexpr double kicks = 2;

  /// The width is limited to this many R, so that most of the drag stays.
  static constexpr double widest = 0.4;

  /// A step is too long if kicks^2 c dt exceeds this many R. For equal spheres that is a step of
  /// 0.0047 a^2 / D, at which their contact virial at 45% is 5 to 7% high.
  static constexpr double widest_accurate = 0.15;

  /// The multiple of the time step at which that is reached.
  double allowed_step(double radius) const { return widest_accurate * radius / step_width(radius); }

  double smoothed(double gap, double radius) const
  {
    if (volume == 0) return gap;
    // This solves w = kicks (2 c dt (dhat + w / 2))^(1/2).
    const double b = step_width(radius);
    const double width = std::min(b / 2 + std::sqrt(b * b / 4 + 2 * b * dhat), widest * radius);
    const double x = std::abs(gap - dhat);
    return dhat + (x < width ? (x * x + width * width) / (2 * width) : x);
  }

private:
  /// The width that `dhat` = 0 would need: kicks^2 c dt.
  double step_width(double radius) const
  {
    return kicks * kicks * volume / (6 * pi * radius * radius);
  }
};

} // namespace multiblob
