// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/hydro/common/plan_cache.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <cmath>

namespace multiblob {

/// The mesh points per unit length for a largest wavenumber of one: 15% above the Nyquist rate, to
/// limit aliasing. The tolerance sweeps in tests/hydro check it, and no benchmark tunes it.
inline constexpr double mesh_density = 1.15 / pi;

/// The "exponential of a semicircle" of Barnett, Magland and af Klinteberg (2019), at `x` mesh
/// spacings from its centre. The tolerance sweeps in tests/hydro check its shape parameter.
template <class X> auto window_at(const X &x, int window)
{
  constexpr double shape_per_point = 2.42;
  return (shape_per_point * window * ((1 - (x * (2.0 / window)).square()).max(0).sqrt() - 1)).exp();
}

/// The window function with which forces are spread onto a uniform FFT mesh, and velocities are
/// interpolated from it.
class Window {
public:
  static constexpr int most_points = 16;

  /// The window covers this many mesh `points` along each axis.
  explicit Window(int points) : points_(points)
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

  int points() const { return points_; }

  /// The points, rounded up to 4, 8 or 16 for the SIMD kernels. The extra weights are zero.
  int padded() const { return static_cast<int>(polynomials_.rows()); }

  /// Writes the weights along `D` axes, `padded()` apart, for a blob at `place`, in mesh spacings.
  /// The array must start as zeros.
  template <int D, class Real>
  void weights_at(const Eigen::Array<double, D, 1> &place, Real *weights) const
  {
    const Eigen::Matrix<double, 1, D> x = 2 * (place - place.floor()) - 1;
    Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, D>> all(weights, padded(), D);
    for (int point = 0; point < points_; point += 4) {
      Eigen::Matrix<double, 4, D> sum = Eigen::Matrix<double, 4, D>::Zero();
      for (Index power = polynomials_.cols() - 1; power >= 0; --power)
        sum = (sum * x.asDiagonal()).colwise() + polynomials_.block<4, 1>(point, power);
      all.template middleRows<4>(point) = sum.template cast<Real>();
    }
  }

  /// Returns one over the squared transform of the window, for the modes 0 to `length` / 2.
  PlanCache::Table deconvolution(int length, PlanCache *cache) const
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

private:
  int points_;
  Matrix polynomials_; ///< a row for each point, and a column for each power of the blob's offset
};

} // namespace multiblob
