#pragma once

#include <array>
#include <utility>

namespace multiblob {

/// (-1)^n / (2 n + first)!, for `first` 0 or 1.
constexpr std::array<double, 9> alternating_inverse_factorials(int first)
{
  std::array<double, 9> c{1};
  for (int n = 1; n < 9; ++n) c[n] = -c[n - 1] / ((2 * n + first) * (2 * n + first - 1));
  return c;
}

/// sin(x) / x and cos(x), from x^2, by Taylor's series. Exact to round-off for |x| up to pi / 4.
/// x may be an array.
template <class Real> inline std::pair<Real, Real> sincs_cosines(const Real &x2)
{
  // By Estrin's scheme, whose chain of dependent operations is half as long as Horner's.
  const Real x4 = x2 * x2;
  const Real x8 = x4 * x4;
  const auto series = [&](const std::array<double, 9> &c) -> Real {
    return 1 + x2 * ((c[1] + c[2] * x2) + (c[3] + c[4] * x2) * x4 +
                     ((c[5] + c[6] * x2) + (c[7] + c[8] * x2) * x4) * x8);
  };
  constexpr std::array<double, 9> of_sinc = alternating_inverse_factorials(1);
  constexpr std::array<double, 9> of_cosine = alternating_inverse_factorials(0);
  return {series(of_sinc), series(of_cosine)};
}

inline std::pair<double, double> sinc_cosine(double x2)
{
  return sincs_cosines(x2);
}

} // namespace multiblob
