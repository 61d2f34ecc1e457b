#pragma once

#include <utility>

namespace multiblob {

/// sin(x) / x and cos(x), from x^2, by Taylor's series. Exact to round-off for |x| up to pi / 4.
/// x may be an array.
template <class Real> inline std::pair<Real, Real> sinc_cosine(const Real &x2)
{
  Real sinc = 1 - x2 * (1.0 / (16 * 17));
  Real cosine = 1 - x2 * (1.0 / (16 * 15));
#pragma GCC unroll 8
  for (int n = 14; n > 0; n -= 2) {
    sinc = 1 - sinc * (x2 * (1.0 / (n * (n + 1))));
    cosine = 1 - cosine * (x2 * (1.0 / (n * (n - 1))));
  }
  return {sinc, cosine};
}

} // namespace multiblob
