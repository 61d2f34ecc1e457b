// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <cmath>

namespace multiblob {

/// Polynomial interpolation on the Chebyshev nodes of the first kind, in [-1, 1].
class Chebyshev {
public:
  explicit Chebyshev(int order) : nodes_(order), weights_(order)
  {
    for (int k = 0; k < order; ++k) {
      const double angle = pi * (k + 0.5) / order;
      nodes_[k] = -std::cos(angle);
      weights_[k] = (k % 2 == 0 ? 1 : -1) * std::sin(angle);
    }
  }

  const Vector &nodes() const { return nodes_; }

  /// Writes the Lagrange basis function of each node at `t`, by the barycentric formula.
  void weights_at(double t, double *basis) const
  {
    double sum = 0;
    for (int k = 0; k < count(nodes_); ++k) {
      const double apart = t - nodes_[k];
      sum += basis[k] = weights_[k] / (apart != 0 ? apart : round_off * round_off);
    }
    for (int k = 0; k < count(nodes_); ++k) basis[k] /= sum;
  }

private:
  Vector nodes_;
  Vector weights_;
};

} // namespace multiblob
