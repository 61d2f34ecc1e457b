#include "multiblob/hydro/fft/window.hpp"

#include "multiblob/linear_algebra/dense.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The "exponential of a semicircle" of Barnett, Magland and af Klinteberg (2019), at `x` mesh
/// spacings from its middle.
template <class X> auto window_at(const X &x, int window)
{
  return (2.42 * window * ((1 - (x * (2.0 / window)).square()).max(0).sqrt() - 1)).exp();
}

} // namespace

Matrix window_polynomials(int window, int width)
{
  const int terms = window + 3;
  const Eigen::ArrayXd nodes =
      (pi / terms * (Eigen::ArrayXd::LinSpaced(terms, 0, terms - 1) + 0.5)).cos();
  Matrix powers = Matrix::Ones(terms, terms);
  for (int k = 1; k < terms; ++k) powers.col(k) = powers.col(k - 1).array() * nodes;
  Matrix values = Matrix::Zero(terms, width);
  for (int point = 0; point < window; ++point)
    values.col(point) = window_at(point + (1 - window - nodes) / 2, window);
  return dense::LeastSquares(powers).solve(values).transpose();
}

Vector deconvolution(int window, int points, int highest)
{
  const int samples = 4 * window;
  const Eigen::ArrayXd x = (Eigen::ArrayXd::LinSpaced(samples, 0, samples - 1) + 0.5) / 8;
  const Eigen::ArrayXd values = window_at(x, window);
  Vector factors(highest + 1);
  for (int m = 0; m <= highest; ++m)
    factors[m] = std::pow((values * (2 * pi * m / points * x).cos()).sum() / 4, -2);
  return factors;
}

} // namespace multiblob
