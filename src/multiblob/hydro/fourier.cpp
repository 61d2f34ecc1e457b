#include "multiblob/hydro/fourier.hpp"

#include "multiblob/hydro/aligned.hpp"

#include <fftw3.h>

#include <array>
#include <cmath>
#include <map>
#include <mutex>

namespace multiblob {

namespace {

fftw_complex *raw(Complex *numbers)
{
  return reinterpret_cast<fftw_complex *>(numbers);
}

/// FFTW's planner is not thread-safe.
std::recursive_mutex &planner()
{
  static std::recursive_mutex lock;
  return lock;
}

template <class Make>
std::shared_ptr<fftw_plan_s> kept_plan(const std::array<int, 5> &key, const Make &make)
{
  const std::lock_guard hold(planner());
  static std::map<std::array<int, 5>, std::shared_ptr<fftw_plan_s>> plans;
  if (plans.size() > 1000) plans.clear();
  std::shared_ptr<fftw_plan_s> &plan = plans[key];
  if (!plan)
    plan.reset(make(), [](fftw_plan old) {
      const std::lock_guard hold(planner());
      fftw_destroy_plan(old);
    });
  return plan;
}

} // namespace

Fourier Fourier::of_rows(bool forward, int length, int rows, int real_stride, int complex_stride)
{
  return Fourier(kept_plan({forward ? 0 : 1, length, rows, real_stride, complex_stride}, [&] {
    const auto real = allocate_aligned<double>(std::ptrdiff_t{rows} * real_stride);
    const auto spectrum = allocate_aligned<Complex>(std::ptrdiff_t{rows} * complex_stride);
    return forward ? fftw_plan_many_dft_r2c(1, &length, rows, real.get(), nullptr, 1, real_stride,
                                            raw(spectrum.get()), nullptr, 1, complex_stride,
                                            FFTW_ESTIMATE)
                   : fftw_plan_many_dft_c2r(1, &length, rows, raw(spectrum.get()), nullptr, 1,
                                            complex_stride, real.get(), nullptr, 1, real_stride,
                                            FFTW_ESTIMATE);
  }));
}

Fourier Fourier::of_columns(bool forward, int length, int columns, int stride)
{
  return Fourier(kept_plan({forward ? 2 : 3, length, columns, stride, 0}, [&] {
    const auto array = allocate_aligned<Complex>(std::ptrdiff_t{length} * stride);
    return fftw_plan_many_dft(1, &length, columns, raw(array.get()), nullptr, stride, 1,
                              raw(array.get()), nullptr, stride, 1,
                              forward ? FFTW_FORWARD : FFTW_BACKWARD, FFTW_ESTIMATE);
  }));
}

void Fourier::run(double *real, Complex *spectrum) const
{
  fftw_execute_dft_r2c(plan_.get(), real, raw(spectrum));
}

void Fourier::run(Complex *spectrum, double *real) const
{
  fftw_execute_dft_c2r(plan_.get(), raw(spectrum), real);
}

void Fourier::run(Complex *array) const
{
  fftw_execute_dft(plan_.get(), raw(array), raw(array));
}

int Fourier::good_length(double least)
{
  for (int length = 2 * static_cast<int>(std::ceil(least / 2));; length += 2) {
    int rest = length % 7 == 0 ? length / 7 : length;
    for (const int factor : {2, 3, 5})
      while (rest % factor == 0) rest /= factor;
    if (rest == 1) return length;
  }
}

} // namespace multiblob
