// Internal: not part of the library's interface.
#pragma once

#include "multiblob/joints/joint_memory.hpp"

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

  /// Ends a step. Returns the measure if it is beyond the limit, and not just by chance. This is
  /// Page's cumulative sum test.
  std::optional<double> end_step()
  {
    const double evidence = sum_of_squares_ - largest_error * sum_;
    if (evidence > 0 && evidence < enough_evidence + credit_) return std::nullopt;
    const double measure = evidence > 0 ? sum_of_squares_ / sum_ : 0;
    sum_ = sum_of_squares_ = 0;
    credit_ = std::clamp(credit_ - evidence, 0.0, most_credit);
    return evidence > 0 ? std::optional(measure) : std::nullopt;
  }

private:
  /// At first, one move that errs by 11 kT is enough, or ten that err by 4 kT. After many sound
  /// moves, it takes a few such outliers.
  static constexpr double enough_evidence = 100;
  static constexpr double most_credit = 1000;

  /// A larger w comes from the core of a potential, which a far shorter step would not reach.
  static constexpr double outlier = 20;

  double credit_ = 0; ///< the evidence against, from before the two sums
  double sum_ = 0;
  double sum_of_squares_ = 0;
};

/// Notices Brownian steps that turn joints too far. The errors of their equilibrium go as the
/// square of that angle.
class JointKicks {
public:
  /// Takes a step's joints. Returns their rms angle, whenever enough steps show it to be too large.
  std::optional<double> add(const JointMemory &joints, bool far_field)
  {
    for (const JointMemory::Entry &each : joints.entries())
      squares_ += std::pow(each.force.rotation, 2);
    samples_ += count(joints.entries());
    if (++steps_ < steps_for_mean) return std::nullopt;
    const double angle = std::sqrt(squares_ / samples_);
    *this = {};
    return angle > (far_field ? largest_coupled_angle : largest_angle) ? std::optional(angle)
                                                                       : std::nullopt;
  }

private:
  /// At these angles, the benchmark `persistence` finds errors of about 3%. The second is for the
  /// far field, because the mobility of touching bodies changes steeply as their joint bends.
  static constexpr double largest_angle = 0.45;
  static constexpr double largest_coupled_angle = 0.25;
  static constexpr int steps_for_mean = 50;

  double squares_ = 0;
  double samples_ = 0;
  int steps_ = 0;
};

} // namespace multiblob
