// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/short_list.hpp"

#include <array>
#include <cmath>

namespace multiblob {

/// A polynomial of fixed degree, lowest power first.
template <int Degree> struct Polynomial {
  std::array<double, Degree + 1> c{};

  double operator()(double t) const
  {
    double value = c[Degree];
    for (int k = Degree - 1; k >= 0; --k) value = value * t + c[k];
    return value;
  }

  Polynomial<Degree - 1> derivative() const
  {
    Polynomial<Degree - 1> slope;
    for (int k = 1; k <= Degree; ++k) slope.c[k - 1] = k * c[k];
    return slope;
  }

  /// Adds `factor` times `other`.
  Polynomial &add(const Polynomial &other, double factor = 1)
  {
    for (int k = 0; k <= Degree; ++k) c[k] += factor * other.c[k];
    return *this;
  }
};

template <int M, int N> Polynomial<M + N> operator*(const Polynomial<M> &p, const Polynomial<N> &q)
{
  Polynomial<M + N> product;
  for (int i = 0; i <= M; ++i)
    for (int j = 0; j <= N; ++j) product.c[i + j] += p.c[i] * q.c[j];
  return product;
}

using Roots = ShortList<double, 8>;

/// The roots in (-reach, reach) at which `p` changes sign, in order, given those of its derivative.
/// Between two of those `p` is monotonic, so a bracketed Newton iteration cannot miss.
template <int Degree> Roots roots_between(const Polynomial<Degree> &p, Roots turns, double reach)
{
  const auto slope = p.derivative();
  Roots found;
  turns.push_back(reach);
  double start = -reach;
  for (const double end : turns) {
    const bool rising = p(start) < 0;
    double low = start;
    double high = end;
    start = end;
    if (rising == (p(end) < 0)) continue;
    double t = (low + high) / 2;
    for (int iteration = 0; iteration < 60; ++iteration) {
      const double value = p(t);
      ((value < 0) == rising ? low : high) = t;
      double next = t - value / slope(t);
      if (!(next >= low && next <= high)) next = (low + high) / 2;
      const double step = std::abs(next - t);
      t = next;
      if (step < 1e-14 * reach) break;
    }
    found.push_back(t);
  }
  return found;
}

/// The roots in (-reach, reach) at which `p` changes sign, in order.
template <int Degree> Roots roots(const Polynomial<Degree> &p, double reach)
{
  if constexpr (Degree == 1)
    return roots_between(p, Roots(), reach);
  else
    return roots_between(p, roots(p.derivative(), reach), reach);
}

} // namespace multiblob
