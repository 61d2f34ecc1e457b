#include "multiblob/mobility/accuracy_policy.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

// The benchmark `solve` calibrates these numbers by its count of products and its time. The tests
// of the fluid check that the tolerance is met.

/// No product is less accurate than this, and a restart cannot improve on the second number.
constexpr double lowest_product_accuracy = 1e-2;
constexpr double highest_product_accuracy = 2e-12;
constexpr int max_restarts = 2;

/// The fractions of the allowed error that one product may make: one that computes the flow, one in
/// an iteration, whose errors add up, and one that restarts, which should not fail again.
constexpr double flow_error_share = 0.5;
constexpr double iteration_error_share = 0.15;
constexpr double restart_error_share = 0.3;

/// Deferred products have this accuracy, and cost a half or a third of accurate ones. That pays
/// if rule 1 asks for `min_deferred_gain` times more, in a system with this many rows.
constexpr double deferred_accuracy = 4e-4;
constexpr double min_deferred_gain = 100;
constexpr double min_rows_to_defer = 6000;

/// The residual is replaced once it has fallen to this multiple of the deferred error, unless that
/// error is below the second number times the allowed one, as after an exact direct sum.
constexpr double replacement_threshold = 1.3;
constexpr double negligible_deferred_error = 0.7;

} // namespace

AccuracyPolicy::AccuracyPolicy(const Suspension &blobs, bool lubricated, double tolerance)
    : blobs_(blobs), accuracy_(flow_error_share * tolerance)
{
  // The least mobile modes of inscribed grids need accurate products throughout.
  may_defer_ = !lubricated && !blobs.is_sensitive() &&
               blobs.ranks().total(static_cast<double>(blobs.rows())) >= min_rows_to_defer;
}

void AccuracyPolicy::start(double fraction, const Checkpoint *origin)
{
  if (fraction < 1) accuracy_ /= fraction;
  if (origin != nullptr) consider_deferring(*origin);
}

double AccuracyPolicy::accuracy() const
{
  return std::clamp(accuracy_, checkpoint_ ? deferred_accuracy : 0, lowest_product_accuracy);
}

void AccuracyPolicy::consider_deferring(const Checkpoint &state)
{
  if (may_defer_ && !checkpoint_ && min_deferred_gain * accuracy_ < deferred_accuracy)
    checkpoint_ = state;
}

AccuracyPolicy::Action AccuracyPolicy::next(const Checkpoint &state, double residual,
                                            double allowed)
{
  const BlobFlow &flow = state.flow;
  if (checkpoint_) {
    const double deferred =
        std::sqrt(std::pow(flow.error, 2) - std::pow(checkpoint_->flow.error, 2));
    if (!(residual > std::max(allowed, replacement_threshold * deferred))) {
      if (deferred > negligible_deferred_error * allowed) {
        accuracy_ = flow_error_share * allowed /
                    blobs_.velocity_norm(flow.velocities - checkpoint_->flow.velocities);
        return Action::replace_residual;
      }
      checkpoint_.reset();
    }
  }
  if (!(residual <= allowed)) {
    accuracy_ = iteration_error_share * allowed / residual;
    consider_deferring(state);
    return Action::iterate;
  }
  if (flow.error <= allowed || recomputed_error_ <= highest_product_accuracy ||
      ++restarts_ > max_restarts)
    return Action::stop;
  accuracy_ =
      restart_error_share * std::exchange(recomputed_error_, infinity) * allowed / flow.error;
  return Action::restart;
}

} // namespace multiblob
