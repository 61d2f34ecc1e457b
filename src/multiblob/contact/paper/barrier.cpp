#include "multiblob/contact/paper/barrier.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

std::pair<double, double> Barrier::value_and_slope(double gap) const
{
  if (gap >= threshold) return {0, 0};
  const bool shifted = regularisation == Regularisation::shift;
  const double knee = std::max(gap, shifted ? -0.99 * epsilon : epsilon);
  const double shift = shifted ? epsilon : 0;
  const double depth = threshold - knee;
  const double log = -std::log1p(-depth / (threshold + shift));
  double value = log;
  double slope = -1 / (knee + shift);
  for (int k = 0; k < order(); ++k) {
    slope = slope * depth - value;
    value *= depth;
  }
  return {value + slope * (gap - knee), slope};
}

} // namespace multiblob
