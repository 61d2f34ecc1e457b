// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/plan_cache.hpp"

namespace multiblob {

/// The mesh points per unit length for a largest wavenumber of one: 15% above the Nyquist rate, to
/// limit aliasing. The tolerance sweeps in tests/hydro check it, and no benchmark tunes it.
inline constexpr double mesh_density = 1.15 / pi;

/// The window function with which forces are spread onto a uniform FFT mesh, and velocities are
/// interpolated from it.
class Window {
public:
  static constexpr int most_points = 16;

  /// The window covers this many mesh `points` along each axis.
  explicit Window(int points);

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
  PlanCache::Table deconvolution(int length, PlanCache *cache) const;

private:
  int points_;
  Matrix polynomials_; ///< a row for each point, and a column for each power of the blob's offset
};

} // namespace multiblob
