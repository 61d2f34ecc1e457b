// Internal: not part of the library's interface.
#pragma once

#include <array>
#include <complex>
#include <memory>

namespace multiblob {

using Complex = std::complex<double>;

/// A batch of one-dimensional FFTs, on any arrays from `allocate_aligned`. FFTW plans them without
/// timing, so that results are reproducible. The plans are cached for the whole process.
template <class Real> class Fourier {
public:
  using Complex = std::complex<Real>;

  /// Transforms between real rows and complex rows, which start at multiples of their strides.
  static Fourier of_rows(int length, int rows, int real_stride, int complex_stride);
  void forward(Real *real, Complex *spectrum) const;
  void backward(Complex *spectrum, Real *real) const;

  /// Transforms in place the first `columns` of a complex array whose rows start `stride` apart.
  static Fourier of_columns(int length, int columns, int stride);
  void forward(Complex *array) const;
  void backward(Complex *array) const;

private:
  struct Plans;
  template <class Make> static Fourier cached(const std::array<int, 4> &key, const Make &make);

  std::shared_ptr<const Plans> plans_;
};

/// Returns the smallest even length from `least` on for which the FFT is fast.
int good_fourier_length(double least);

} // namespace multiblob
