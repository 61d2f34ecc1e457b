// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"

#include <array>
#include <cmath>
#include <complex>
#include <memory>

namespace multiblob {

using Complex = std::complex<double>;

/// While a scope exists, its thread reuses FFTW's plans. They are destroyed with its last scope.
///
/// FFTW's planner is global, and a host may reset it whenever it has control, as LAMMPS's PPPM
/// does. That invalidates every plan. So no plan may outlive a call into the library, and a scope
/// or a `Fourier` must be a local variable.
class FourierScope {
public:
  FourierScope();

private:
  template <class Real> friend class Fourier;
  struct Cache;
  std::shared_ptr<Cache> cache_;
};

/// The sizes of a batch of one-dimensional FFTs.
struct FourierBatch {
  int length = 0;
  int transforms = 0;
  int complex_stride = 0;
  int real_stride = 0; ///< zero for complex transforms

  /// Between real rows and complex rows, which start at multiples of their strides.
  static FourierBatch of_rows(int length, int rows, int real_stride, int complex_stride)
  {
    return {length, rows, complex_stride, real_stride};
  }

  /// In place, for the first `columns` of a complex array whose rows start `stride` apart.
  static FourierBatch of_columns(int length, int columns, int stride)
  {
    return {length, columns, stride, 0};
  }
};

/// The transforms of a batch, on any arrays from `allocate_aligned` and on any thread. FFTW plans
/// them without timing and without threads of its own, so that results are reproducible.
template <class Real> class Fourier {
public:
  using Complex = std::complex<Real>;

  explicit Fourier(const FourierBatch &batch);

  void forward(Real *real, Complex *spectrum) const;
  void backward(Complex *spectrum, Real *real) const;
  void forward(Complex *array) const;
  void backward(Complex *array) const;

  struct Plans;

private:
  FourierScope scope_;
  const Plans *plans_;
};

/// Returns the smallest even length from `least` on for which the FFT is fast.
inline int good_fourier_length(double least)
{
  for (int length = 2 * static_cast<int>(std::ceil(least / 2));; length += 2) {
    int rest = length % 7 == 0 ? length / 7 : length;
    for (const int factor : {2, 3, 5})
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return length;
  }
}

} // namespace multiblob
