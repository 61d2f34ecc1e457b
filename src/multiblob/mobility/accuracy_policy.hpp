// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/suspension.hpp"

#include <cmath>
#include <utility>

namespace multiblob {

/// A y + slip for some blob forces y, with an estimate of the error from inexact products.
struct BlobFlow {
  Vector velocities;
  double error = 0;
};

/// Blob forces and their flow. The flow of other forces takes one product with the difference.
struct Checkpoint {
  Vector forces;
  BlobFlow flow;
};

/// Decides how accurate each matrix-vector product of a solve is, and when the solve ends. A less
/// accurate fast sum is several times cheaper, and three rules make use of that.
///
///  1. Relaxation: the accuracy falls as the residual does.
///  2. Residual replacement (Sleijpen and van der Vorst 1996): in a large system, products that
///     ought to be accurate are not. One accurate product later corrects their joint error.
///  3. Restart: if the answer is a small difference of large terms, it turns out that the products
///     were not accurate enough, and the flow is computed anew. So it is if their errors make A
///     look indefinite, and then all later products are more accurate.
class AccuracyPolicy {
public:
  enum class Action { iterate, replace_residual, restart, stop };

  static constexpr double lowest_product_accuracy = 1e-2; ///< no product is less accurate

  /// Collective. `tolerance` is the relative error that is allowed in the answer.
  AccuracyPolicy(const Suspension &blobs, bool lubricated, double tolerance)
      : blobs_(blobs), tolerance_(tolerance), accuracy_(flow_error_share * tolerance)
  {
    // The least mobile modes of inscribed grids need accurate products throughout.
    may_defer_ = !lubricated && !blobs.is_sensitive() &&
                 blobs.ranks().total(static_cast<double>(blobs.rows())) >= min_rows_to_defer;
  }

  /// Before the first product. Its operand has this `fraction` of the size of the answer, and
  /// `origin` is given if the solve has no initial guess.
  void start(double fraction, const Checkpoint *origin)
  {
    if (fraction < 1) accuracy_ /= fraction;
    if (origin != nullptr) consider_deferring(*origin);
  }

  /// The relative accuracy that the next product needs.
  double accuracy() const
  {
    return std::clamp(accuracy_, checkpoint_ ? deferred_accuracy : 0, lowest_accuracy_);
  }

  /// Takes note of the relative error of a product that has recomputed the flow.
  void recomputed(double error) { recomputed_error_ = std::min(recomputed_error_, error); }

  /// Collective. Chooses what follows a product, from the norms of the residual and its bound.
  Action next(const Checkpoint &state, double residual, double allowed)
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

  /// After a product with this relative error has shown no positive curvature: whether to restart.
  bool restart_after_breakdown(double error)
  {
    if (!(error > highest_product_accuracy) || ++breakdowns_ > max_breakdowns) return false;
    lowest_accuracy_ = error / breakdown_gain;
    accuracy_ = flow_error_share * tolerance_;
    recomputed_error_ = infinity;
    may_defer_ = false;
    checkpoint_.reset();
    return true;
  }

  /// The state from which to `replace_residual`.
  Checkpoint take_checkpoint() { return *std::exchange(checkpoint_, std::nullopt); }

private:
  // The benchmark `solve` shows the effect of these numbers, in its count of products and its time.
  // The tests of the fluid check that the tolerance is met.

  /// A restart cannot improve on this accuracy.
  static constexpr double highest_product_accuracy = 2e-12;
  static constexpr int max_restarts = 2;

  /// Each breakdown makes the products this much more accurate. The lubricated property test has
  /// such cases: a few large bodies in a periodic box that is hardly wider than they are.
  static constexpr double breakdown_gain = 30;
  static constexpr int max_breakdowns = 3;

  /// The fractions of the allowed error that one product may make: one that computes the flow, one
  /// in an iteration, whose errors add up, and one that restarts, which should not fail again.
  static constexpr double flow_error_share = 0.5;
  static constexpr double iteration_error_share = 0.15;
  static constexpr double restart_error_share = 0.3;

  /// Deferred products have this accuracy, and cost a half or a third of accurate ones. That pays
  /// if rule 1 asks for `min_deferred_gain` times more, in a system with this many rows.
  static constexpr double deferred_accuracy = 4e-4;
  static constexpr double min_deferred_gain = 100;
  static constexpr double min_rows_to_defer = 6000;

  /// The residual is replaced once it has fallen to this multiple of the deferred error, unless
  /// that error is below the second number times the allowed one, as after an exact direct sum.
  static constexpr double replacement_threshold = 1.3;
  static constexpr double negligible_deferred_error = 0.7;

  void consider_deferring(const Checkpoint &state)
  {
    if (may_defer_ && !checkpoint_ && min_deferred_gain * accuracy_ < deferred_accuracy)
      checkpoint_ = state;
  }

  const Suspension &blobs_;
  bool may_defer_;
  double tolerance_;
  double accuracy_;
  double lowest_accuracy_ = lowest_product_accuracy;
  double recomputed_error_ = infinity;
  int restarts_ = 0;
  int breakdowns_ = 0;
  std::optional<Checkpoint> checkpoint_; ///< before the products whose correction is deferred
};

} // namespace multiblob
