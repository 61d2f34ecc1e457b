// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/suspension.hpp"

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
///     were not accurate enough, and the flow is computed anew.
class AccuracyPolicy {
public:
  enum class Action { iterate, replace_residual, restart, stop };

  /// Collective. `tolerance` is the relative error that is allowed in the answer.
  AccuracyPolicy(const Suspension &blobs, bool lubricated, double tolerance);

  /// Before the first product. Its operand has this `fraction` of the size of the answer, and
  /// `origin` is given if the solve has no initial guess.
  void start(double fraction, const Checkpoint *origin);

  /// The relative accuracy that the next product needs.
  double accuracy() const;

  /// Takes note of the relative error of a product that has recomputed the flow.
  void recomputed(double error) { recomputed_error_ = std::min(recomputed_error_, error); }

  /// Collective. Chooses what follows a product, from the norms of the residual and its bound.
  Action next(const Checkpoint &state, double residual, double allowed);

  /// The state from which to `replace_residual`.
  Checkpoint take_checkpoint() { return *std::exchange(checkpoint_, std::nullopt); }

private:
  void consider_deferring(const Checkpoint &state);

  const Suspension &blobs_;
  bool may_defer_;
  double accuracy_;
  double recomputed_error_ = infinity;
  int restarts_ = 0;
  std::optional<Checkpoint> checkpoint_; ///< before the products whose correction is deferred
};

} // namespace multiblob
