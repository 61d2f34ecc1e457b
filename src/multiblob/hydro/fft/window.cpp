#include "multiblob/hydro/fft/window.hpp"

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The "exponential of a semicircle" of Barnett, Magland and af Klinteberg (2019), at `x` mesh
/// spacings from its centre. The tolerance sweeps in tests/hydro check its shape parameter.
template <class X> auto window_at(const X &x, int window)
{
  constexpr double shape_per_point = 2.42;
  return (shape_per_point * window * ((1 - (x * (2.0 / window)).square()).max(0).sqrt() - 1)).exp();
}

} // namespace

Window::Window(int points) : points_(points)
{
  const int terms = points + 3;
  const Eigen::ArrayXd nodes =
      (pi / terms * (Eigen::ArrayXd::LinSpaced(terms, 0, terms - 1) + 0.5)).cos();
  Matrix powers = Matrix::Ones(terms, terms);
  for (int k = 1; k < terms; ++k) powers.col(k) = powers.col(k - 1).array() * nodes;
  Matrix values = Matrix::Zero(terms, points <= 4 ? 4 : round_up(points, 8));
  for (int point = 0; point < points; ++point)
    values.col(point) = window_at(point + (1 - points - nodes) / 2, points);
  polynomials_ = dense::LeastSquares(powers).solve(values).transpose();
}

PlanCache::Table Window::deconvolution(int length, PlanCache *cache) const
{
  return PlanCache::get(cache, {1.0 * points_, 1.0 * length}, {}, [&] {
    // The transform is integrated by the midpoint rule, with eight samples per mesh spacing.
    const int samples = 4 * points_;
    const Eigen::ArrayXd x = (Eigen::ArrayXd::LinSpaced(samples, 0, samples - 1) + 0.5) / 8;
    const Eigen::ArrayXd values = window_at(x, points_);
    Vector factors(length / 2 + 1);
    for (int m = 0; m < count(factors); ++m)
      factors[m] = std::pow((values * (2 * pi * m / length * x).cos()).sum() / 4, -2);
    return factors;
  });
}

} // namespace multiblob
