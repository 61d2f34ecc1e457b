#include "multiblob/contact/paper/barrier.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace multiblob {

namespace {

std::pair<double, double> value_and_slope(const Barrier &barrier, double gap)
{
  if (gap >= barrier.threshold) return {0, 0};
  const bool shifted = barrier.regularisation == Barrier::Regularisation::shift;
  const double knee = std::max(gap, shifted ? -0.99 * barrier.epsilon : barrier.epsilon);
  const double shift = shifted ? barrier.epsilon : 0;
  const double depth = barrier.threshold - knee;
  const double log = -std::log1p(-depth / (barrier.threshold + shift));
  double value = log;
  double slope = -1 / (knee + shift);
  for (int k = 0; k < barrier.order(); ++k) {
    slope = slope * depth - value;
    value *= depth;
  }
  return {value + slope * (gap - knee), slope};
}

} // namespace

double Barrier::value(double gap) const
{
  return value_and_slope(*this, gap).first;
}

double Barrier::slope(double gap) const
{
  return value_and_slope(*this, gap).second;
}

} // namespace multiblob
