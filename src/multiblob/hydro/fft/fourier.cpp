#include "multiblob/hydro/fft/fourier.hpp"

#include "multiblob/hydro/common/aligned.hpp"

#include <fftw3.h>

#include <array>
#include <cmath>
#include <map>
#include <mutex>

namespace multiblob {

namespace {

/// FFTW's functions for one precision.
template <class Real> struct Fftw;
template <> struct Fftw<double> {
  using Plan = fftw_plan;
  static constexpr auto plan_to_complex = fftw_plan_many_dft_r2c;
  static constexpr auto plan_to_real = fftw_plan_many_dft_c2r;
  static constexpr auto plan = fftw_plan_many_dft;
  static constexpr auto to_complex = fftw_execute_dft_r2c;
  static constexpr auto to_real = fftw_execute_dft_c2r;
  static constexpr auto execute = fftw_execute_dft;
  static constexpr auto destroy = fftw_destroy_plan;
};
template <> struct Fftw<float> {
  using Plan = fftwf_plan;
  static constexpr auto plan_to_complex = fftwf_plan_many_dft_r2c;
  static constexpr auto plan_to_real = fftwf_plan_many_dft_c2r;
  static constexpr auto plan = fftwf_plan_many_dft;
  static constexpr auto to_complex = fftwf_execute_dft_r2c;
  static constexpr auto to_real = fftwf_execute_dft_c2r;
  static constexpr auto execute = fftwf_execute_dft;
  static constexpr auto destroy = fftwf_destroy_plan;
};

template <class Real> auto raw(std::complex<Real> *numbers)
{
  return reinterpret_cast<Real(*)[2]>(numbers);
}

template <class Real> auto plan_in(const std::shared_ptr<void> &kept)
{
  return static_cast<typename Fftw<Real>::Plan>(kept.get());
}

/// FFTW's planner is not thread-safe.
std::recursive_mutex &planner()
{
  static std::recursive_mutex lock;
  return lock;
}

template <class Real, class Make>
std::shared_ptr<void> cached_fftw_plan(const std::array<int, 5> &key, const Make &make)
{
  const std::lock_guard hold(planner());
  static std::map<std::array<int, 5>, std::shared_ptr<void>> plans;
  if (plans.size() > 1000) plans.clear();
  std::shared_ptr<void> &plan = plans[key];
  if (!plan)
    plan.reset(make(), [](auto old) {
      const std::lock_guard hold(planner());
      Fftw<Real>::destroy(old);
    });
  return plan;
}

} // namespace

template <class Real>
Fourier<Real> Fourier<Real>::of_rows(bool forward, int length, int rows, int real_stride,
                                     int complex_stride)
{
  return Fourier(
      cached_fftw_plan<Real>({forward ? 0 : 1, length, rows, real_stride, complex_stride}, [&] {
        const auto real = allocate_aligned<Real>(std::ptrdiff_t{rows} * real_stride);
        const auto spectrum = allocate_aligned<Complex>(std::ptrdiff_t{rows} * complex_stride);
        return forward ? Fftw<Real>::plan_to_complex(1, &length, rows, real.get(), nullptr, 1,
                                                     real_stride, raw(spectrum.get()), nullptr, 1,
                                                     complex_stride, FFTW_ESTIMATE)
                       : Fftw<Real>::plan_to_real(1, &length, rows, raw(spectrum.get()), nullptr, 1,
                                                  complex_stride, real.get(), nullptr, 1,
                                                  real_stride, FFTW_ESTIMATE);
      }));
}

template <class Real>
Fourier<Real> Fourier<Real>::of_columns(bool forward, int length, int columns, int stride)
{
  return Fourier(cached_fftw_plan<Real>({forward ? 2 : 3, length, columns, stride, 0}, [&] {
    const auto array = allocate_aligned<Complex>(std::ptrdiff_t{length} * stride);
    return Fftw<Real>::plan(1, &length, columns, raw(array.get()), nullptr, stride, 1,
                            raw(array.get()), nullptr, stride, 1,
                            forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE);
  }));
}

template <class Real> void Fourier<Real>::run(Real *real, Complex *spectrum) const
{
  Fftw<Real>::to_complex(plan_in<Real>(plan_), real, raw(spectrum));
}

template <class Real> void Fourier<Real>::run(Complex *spectrum, Real *real) const
{
  Fftw<Real>::to_real(plan_in<Real>(plan_), raw(spectrum), real);
}

template <class Real> void Fourier<Real>::run(Complex *array) const
{
  Fftw<Real>::execute(plan_in<Real>(plan_), raw(array), raw(array));
}

template class Fourier<float>;
template class Fourier<double>;

int good_fourier_length(double least)
{
  for (int length = 2 * static_cast<int>(std::ceil(least / 2));; length += 2) {
    int rest = length % 7 == 0 ? length / 7 : length;
    for (const int factor : {2, 3, 5})
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return length;
  }
}

} // namespace multiblob
