// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <deque>
#include <optional>

namespace multiblob {

/// An initial guess for the next of a sequence of solutions. It extrapolates the last ones by the
/// polynomial whose order would have predicted the latest best. Rough sequences get no guess.
class ExtrapolatedGuess {
public:
  std::optional<Vector> next() const
  {
    return order_ > 0 ? std::optional(guess(order_)) : std::nullopt;
  }

  /// Only the first `judged` numbers, which share one unit, decide the order.
  void record(const Vector &answer, Index judged, const Communicator &ranks)
  {
    double least = ranks.total(answer.head(judged).squaredNorm());
    order_ = 0;
    for (int order = 1; order <= std::min(count(past_), max_order); ++order) {
      const double error = ranks.total((guess(order) - answer).head(judged).squaredNorm());
      if (error >= least) continue;
      least = error;
      order_ = order;
    }
    if (order_ == count(past_) && order_ < max_order) ++order_; // all helped, so one more may
    past_.push_front(answer);
    if (count(past_) > max_order + 1) past_.pop_back(); // `amend` needs the last
  }

  /// Records the latest answer again, with a correction.
  void amend(const Vector &change, Index judged, const Communicator &ranks)
  {
    if (past_.empty()) return;
    const Vector answer = past_.front() + change;
    past_.pop_front();
    record(answer, judged, ranks);
  }

  /// Adds a jump of the solution to the whole history, so that it is not taken for a trend.
  void shift(const Vector &change)
  {
    for (Vector &past : past_) past += change;
  }

private:
  static constexpr int max_order = 4;

  Vector guess(int order) const
  {
    double weight = order; // binomial coefficients of alternating sign
    Vector sum = weight * past_[0];
    for (int k = 1; k < order; ++k) {
      weight *= -(order - k) / (k + 1.0);
      sum += weight * past_[k];
    }
    return sum;
  }

  std::deque<Vector> past_; ///< newest first
  int order_ = 0;
};

} // namespace multiblob
