// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/aligned.hpp"

#include <fftw3.h>

#include <array>
#include <cmath>
#include <complex>
#include <map>
#include <memory>
#include <mutex>

namespace multiblob {

using Complex = std::complex<double>;

/// FFTW's functions for one precision.
template <class Real> struct Fftw;
template <> struct Fftw<double> {
  static constexpr auto plan_to_complex = fftw_plan_many_dft_r2c;
  static constexpr auto plan_to_real = fftw_plan_many_dft_c2r;
  static constexpr auto plan = fftw_plan_many_dft;
  static constexpr auto to_complex = fftw_execute_dft_r2c;
  static constexpr auto to_real = fftw_execute_dft_c2r;
  static constexpr auto execute = fftw_execute_dft;
  static constexpr auto destroy = fftw_destroy_plan;
};
template <> struct Fftw<float> {
  static constexpr auto plan_to_complex = fftwf_plan_many_dft_r2c;
  static constexpr auto plan_to_real = fftwf_plan_many_dft_c2r;
  static constexpr auto plan = fftwf_plan_many_dft;
  static constexpr auto to_complex = fftwf_execute_dft_r2c;
  static constexpr auto to_real = fftwf_execute_dft_c2r;
  static constexpr auto execute = fftwf_execute_dft;
  static constexpr auto destroy = fftwf_destroy_plan;
};

inline std::recursive_mutex fftw_planner; ///< FFTW's planner is not thread-safe

/// A batch of one-dimensional FFTs, on any arrays from `allocate_aligned`. FFTW plans them without
/// timing, so that results are reproducible. The plans are cached for the whole process.
template <class Real> class Fourier {
public:
  using Complex = std::complex<Real>;

  /// Transforms between real rows and complex rows, which start at multiples of their strides.
  static Fourier of_rows(int length, int rows, int real_stride, int complex_stride)
  {
    return cached({length, rows, real_stride, complex_stride}, [&] {
      const auto real = allocate_aligned<Real>(std::ptrdiff_t{rows} * real_stride);
      const auto spectrum = allocate_aligned<Complex>(std::ptrdiff_t{rows} * complex_stride);
      return Plans{Fftw<Real>::plan_to_complex(1, &length, rows, real.get(), nullptr, 1,
                                               real_stride, raw(spectrum.get()), nullptr, 1,
                                               complex_stride, FFTW_ESTIMATE),
                   Fftw<Real>::plan_to_real(1, &length, rows, raw(spectrum.get()), nullptr, 1,
                                            complex_stride, real.get(), nullptr, 1, real_stride,
                                            FFTW_ESTIMATE)};
    });
  }

  void forward(Real *real, Complex *spectrum) const
  {
    Fftw<Real>::to_complex(plans_->forward, real, raw(spectrum));
  }

  void backward(Complex *spectrum, Real *real) const
  {
    Fftw<Real>::to_real(plans_->backward, raw(spectrum), real);
  }

  /// Transforms in place the first `columns` of a complex array whose rows start `stride` apart.
  static Fourier of_columns(int length, int columns, int stride)
  {
    return cached({length, columns, stride, 0}, [&] {
      const auto array = allocate_aligned<Complex>(std::ptrdiff_t{length} * stride);
      const auto plan = [&](int sign) {
        return Fftw<Real>::plan(1, &length, columns, raw(array.get()), nullptr, stride, 1,
                                raw(array.get()), nullptr, stride, 1, sign, FFTW_ESTIMATE);
      };
      return Plans{plan(FFTW_FORWARD), plan(FFTW_BACKWARD)};
    });
  }

  void forward(Complex *array) const
  {
    Fftw<Real>::execute(plans_->forward, raw(array), raw(array));
  }

  void backward(Complex *array) const
  {
    Fftw<Real>::execute(plans_->backward, raw(array), raw(array));
  }

private:
  struct Plans {
    std::conditional_t<std::is_same_v<Real, float>, fftwf_plan, fftw_plan> forward, backward;

    ~Plans()
    {
      const std::lock_guard hold(fftw_planner);
      for (const auto plan : {forward, backward}) Fftw<Real>::destroy(plan);
    }
  };

  static auto raw(Complex *numbers) { return reinterpret_cast<Real(*)[2]>(numbers); }

  template <class Make> static Fourier cached(const std::array<int, 4> &key, const Make &make)
  {
    constexpr std::size_t most_plans = 500; // only bounds the memory
    const std::lock_guard hold(fftw_planner);
    static std::map<std::array<int, 4>, Fourier> known;
    if (known.size() > most_plans) known.clear();
    Fourier &found = known[key];
    if (!found.plans_) found.plans_.reset(new Plans(make()));
    return found;
  }

  std::shared_ptr<const Plans> plans_;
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
