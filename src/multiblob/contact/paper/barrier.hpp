// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include <utility>

namespace multiblob {

/// The barrier function of Broms and Tornberg ("A barrier method for particles in contact"). It is
/// zero from the threshold t up, and grows without bound as the gap x closes:
///
///     c2: -(x - t)^2 ln(x / t)      c1: (x - t) ln(x / t)      c0: -ln(x / t)
///
/// Trial steps overlap, so it is regularised. `shift` adds `epsilon` to both x and t. `cap` goes on
/// along the tangent below x = `epsilon`. So that every gap has a value, `shift` too goes on along
/// the tangent once x + epsilon is less than a hundredth of epsilon.
struct Barrier {
  enum class Smoothness { c2, c1, c0 };
  enum class Regularisation { shift, cap };

  double threshold = 0;
  double epsilon = 0;
  Smoothness smoothness = Smoothness::c2;
  Regularisation regularisation = Regularisation::shift;

  int order() const { return 2 - static_cast<int>(smoothness); } ///< 2 for `c2`, and so on
  double value(double gap) const { return value_and_slope(gap).first; }
  double slope(double gap) const { return value_and_slope(gap).second; }
  std::pair<double, double> value_and_slope(double gap) const;
};

} // namespace multiblob
