// Internal: not part of the library's interface.
#pragma once

#include <complex>
#include <memory>

namespace multiblob {

using Complex = std::complex<double>;

/// Many one-dimensional transforms by FFTW, on any arrays from `allocate_aligned`. Plans are made
/// without timing anything, so results repeat; and they are kept, for the same sizes recur each
/// step.
template <class Real> class Fourier {
public:
  using Complex = std::complex<Real>;

  Fourier() = default;

  /// Between `rows` real rows that start `real_stride` apart, and complex ones `complex_stride`
  /// apart.
  static Fourier of_rows(bool forward, int length, int rows, int real_stride, int complex_stride);

  /// In place, down the first `columns` columns of a complex array whose rows start `stride` apart.
  static Fourier of_columns(bool forward, int length, int columns, int stride);

  void run(Real *real, Complex *spectrum) const;
  void run(Complex *spectrum, Real *real) const;
  void run(Complex *array) const;

private:
  explicit Fourier(std::shared_ptr<void> plan) : plan_(std::move(plan)) {}

  std::shared_ptr<void> plan_;
};

/// The least length that is at least `least` and fast to transform.
int good_fourier_length(double least);

} // namespace multiblob
