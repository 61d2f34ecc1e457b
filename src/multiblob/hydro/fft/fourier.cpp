#include "multiblob/hydro/fft/fourier.hpp"

#include "multiblob/hydro/common/aligned.hpp"

#include <fftw3.h>

#include <cmath>
#include <map>
#include <mutex>

namespace multiblob {

namespace {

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

template <class Real> auto raw(std::complex<Real> *numbers)
{
  return reinterpret_cast<Real(*)[2]>(numbers);
}

std::recursive_mutex fftw_planner; ///< FFTW's planner is not thread-safe

} // namespace

template <class Real> struct Fourier<Real>::Plans {
  std::conditional_t<std::is_same_v<Real, float>, fftwf_plan, fftw_plan> forward, backward;

  ~Plans()
  {
    const std::lock_guard hold(fftw_planner);
    for (const auto plan : {forward, backward}) Fftw<Real>::destroy(plan);
  }
};

template <class Real>
template <class Make>
Fourier<Real> Fourier<Real>::cached(const std::array<int, 4> &key, const Make &make)
{
  constexpr std::size_t most_plans = 500; // only bounds the memory
  const std::lock_guard hold(fftw_planner);
  static std::map<std::array<int, 4>, Fourier> known;
  if (known.size() > most_plans) known.clear();
  Fourier &found = known[key];
  if (!found.plans_) found.plans_.reset(new Plans(make()));
  return found;
}

template <class Real>
Fourier<Real> Fourier<Real>::of_rows(int length, int rows, int real_stride, int complex_stride)
{
  return cached({length, rows, real_stride, complex_stride}, [&] {
    const auto real = allocate_aligned<Real>(std::ptrdiff_t{rows} * real_stride);
    const auto spectrum = allocate_aligned<Complex>(std::ptrdiff_t{rows} * complex_stride);
    return Plans{
        Fftw<Real>::plan_to_complex(1, &length, rows, real.get(), nullptr, 1, real_stride,
                                    raw(spectrum.get()), nullptr, 1, complex_stride, FFTW_ESTIMATE),
        Fftw<Real>::plan_to_real(1, &length, rows, raw(spectrum.get()), nullptr, 1, complex_stride,
                                 real.get(), nullptr, 1, real_stride, FFTW_ESTIMATE)};
  });
}

template <class Real> Fourier<Real> Fourier<Real>::of_columns(int length, int columns, int stride)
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

template <class Real> void Fourier<Real>::forward(Real *real, Complex *spectrum) const
{
  Fftw<Real>::to_complex(plans_->forward, real, raw(spectrum));
}

template <class Real> void Fourier<Real>::backward(Complex *spectrum, Real *real) const
{
  Fftw<Real>::to_real(plans_->backward, raw(spectrum), real);
}

template <class Real> void Fourier<Real>::forward(Complex *array) const
{
  Fftw<Real>::execute(plans_->forward, raw(array), raw(array));
}

template <class Real> void Fourier<Real>::backward(Complex *array) const
{
  Fftw<Real>::execute(plans_->backward, raw(array), raw(array));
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
