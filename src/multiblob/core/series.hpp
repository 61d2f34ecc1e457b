#pragma once

#include <utility>

namespace multiblob {

/// sin(x) / x and cos(x), from x^2, by Taylor's series. Exact to round-off for |x| up to pi / 4.
inline std::pair<double, double> sinc_cosine(double x2)
{
  double sinc = 1;
  double cosine = 1;
#pragma GCC unroll 8
  for (int n = 16; n > 0; n -= 2) {
    sinc = 1 - sinc * (x2 * (1.0 / (n * (n + 1))));
    cosine = 1 - cosine * (x2 * (1.0 / (n * (n - 1))));
  }
  return {sinc, cosine};
}

} // namespace multiblob
