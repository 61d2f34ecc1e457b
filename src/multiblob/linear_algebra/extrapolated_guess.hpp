// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <array>
#include <deque>

namespace multiblob {

/// Guesses a step's blob forces from those of the steps before, by the polynomial whose order would
/// have guessed the last step best. Where forces jump about, that is no guess at all.
class StartGuess {
public:
  /// Empty for no guess.
  Vector next() const { return guess(order_); }

  /// Only the first `judged` numbers, which share one unit, decide the order.
  void record(const Vector &answer, Index judged, const Communicator &ranks)
  {
    double least = ranks.total(answer.head(judged).squaredNorm());
    order_ = 0;
    for (int order = 1; order <= count(past_); ++order) {
      const double error = ranks.total((guess(order) - answer).head(judged).squaredNorm());
      if (error >= least) continue;
      least = error;
      order_ = order;
    }
    if (order_ == count(past_) && order_ < highest) ++order_; // all helped, so one more may
    past_.push_front(answer);
    if (count(past_) > highest) past_.pop_back();
  }

  /// The loads have jumped since the last answer, which changes the forces by this much.
  void shift(const Vector &change)
  {
    for (Vector &past : past_) past += change;
  }

  void forget() { *this = StartGuess(); }

private:
  static constexpr int highest = 4;

  Vector guess(int order) const
  {
    if (order == 0) return {};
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
