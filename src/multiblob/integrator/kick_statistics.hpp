// Internal: not part of the library's interface.
#pragma once

#include <algorithm>
#include <optional>

namespace multiblob {

/// Notices Brownian kicks that are too long for the loads, as when they jump over a narrow well.
///
/// A step takes the load F to be constant along its move dx, and so errs in the energy by about
/// w = |dF . dx| / 2. Most moves of a run may be far from any steep force, so the measure is the
/// mean of w that is weighted by w itself. In a harmonic well of relaxation rate lambda, it is
/// 3 to 5 times lambda dt, in kT, for one to three dimensions.
class KickStatistics {
public:
  /// Beyond this measure, in kT, a run is warned. See docs/brownian.md for the errors at that
  /// point.
  static constexpr double largest_error = 1.5;

  /// Takes one body's w, in kT.
  void add(double error)
  {
    error = std::min(error, outlier);
    sum_ += error;
    sum_of_squares_ += error * error;
  }

  /// Ends a step. Returns the measure if a stretch of steps has ended, and it was too large.
  std::optional<double> end_step()
  {
    steps_ = std::min(steps_ + 1, least_steps);
    if (steps_ < least_steps || sum_ < least_sum) return std::nullopt;
    const double measure = sum_of_squares_ / sum_;
    *this = {};
    return measure > largest_error ? std::optional(measure) : std::nullopt;
  }

private:
  /// A stretch has at least so many steps, and so large a sum of w that one outlier cannot decide
  /// it.
  static constexpr int least_steps = 20;
  static constexpr double least_sum = 200;
  static constexpr double outlier = 10;

  int steps_ = 0;
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

} // namespace multiblob
