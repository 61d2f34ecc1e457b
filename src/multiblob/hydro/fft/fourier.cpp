#include "multiblob/hydro/fft/fourier.hpp"

#include "multiblob/core/error.hpp"

#include <dlfcn.h>
#include <fftw3.h>

#include <map>
#include <mutex>

namespace multiblob {

namespace {

/// FFTW's functions for one precision.
template <class Real> struct Fftw;
template <> struct Fftw<double> {
  using Plan = fftw_plan;
  static constexpr const char *prefix = "fftw_";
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
  static constexpr const char *prefix = "fftwf_";
  static constexpr auto plan_to_complex = fftwf_plan_many_dft_r2c;
  static constexpr auto plan_to_real = fftwf_plan_many_dft_c2r;
  static constexpr auto plan = fftwf_plan_many_dft;
  static constexpr auto to_complex = fftwf_execute_dft_r2c;
  static constexpr auto to_real = fftwf_execute_dft_c2r;
  static constexpr auto execute = fftwf_execute_dft;
  static constexpr auto destroy = fftwf_destroy_plan;
};

std::mutex fftw_planner; ///< FFTW's planner is not thread-safe

template <class Real> auto fftw_array(std::complex<Real> *numbers)
{
  return reinterpret_cast<Real(*)[2]>(numbers);
}

/// If the host has told FFTW to plan for several threads, this sets one thread for its own
/// lifetime. The functions are in a library that only such a host has loaded.
template <class Real> class SerialPlanning {
public:
  SerialPlanning()
  {
    static const auto get = find<int()>("planner_nthreads");
    if (get != nullptr && set() != nullptr) threads_ = get();
    if (threads_ > 1) set()(1);
  }
  SerialPlanning(const SerialPlanning &) = delete;
  ~SerialPlanning()
  {
    if (threads_ > 1) set()(threads_);
  }

private:
  template <class Function> static Function *find(const char *name)
  {
    return reinterpret_cast<Function *>(
        dlsym(RTLD_DEFAULT, text(Fftw<Real>::prefix, name).c_str()));
  }
  static auto set()
  {
    static const auto function = find<void(int)>("plan_with_nthreads");
    return function;
  }

  int threads_ = 1;
};

} // namespace

template <class Real> struct Fourier<Real>::Plans {
  explicit Plans(const FourierBatch &batch)
  {
    const auto [length, transforms, stride, real_stride] = batch;
    const bool rows = real_stride > 0;
    const auto complex =
        allocate_aligned<Complex>(std::ptrdiff_t{rows ? transforms : length} * stride);
    const auto real = allocate_aligned<Real>(std::ptrdiff_t{transforms} * real_stride);
    auto *array = fftw_array(complex.get());
    const std::lock_guard hold(fftw_planner);
    const SerialPlanning<Real> serial;
    if (rows) {
      forward = Fftw<Real>::plan_to_complex(1, &length, transforms, real.get(), nullptr, 1,
                                            real_stride, array, nullptr, 1, stride, FFTW_ESTIMATE);
      backward = Fftw<Real>::plan_to_real(1, &length, transforms, array, nullptr, 1, stride,
                                          real.get(), nullptr, 1, real_stride, FFTW_ESTIMATE);
    } else {
      forward = Fftw<Real>::plan(1, &length, transforms, array, nullptr, stride, 1, array, nullptr,
                                 stride, 1, FFTW_FORWARD, FFTW_ESTIMATE);
      backward = Fftw<Real>::plan(1, &length, transforms, array, nullptr, stride, 1, array, nullptr,
                                  stride, 1, FFTW_BACKWARD, FFTW_ESTIMATE);
    }
  }

  Plans(const Plans &) = delete;
  ~Plans()
  {
    const std::lock_guard hold(fftw_planner);
    for (const auto plan : {forward, backward}) Fftw<Real>::destroy(plan);
  }

  using Plan = typename Fftw<Real>::Plan; // NOLINT(readability-redundant-typename): C++17 needs it
  Plan forward = nullptr;
  Plan backward = nullptr;
};

struct FourierScope::Cache {
  template <class Real> using Known = std::map<std::array<int, 4>, typename Fourier<Real>::Plans>;
  std::tuple<Known<float>, Known<double>> known;
};

FourierScope::FourierScope()
{
  thread_local std::weak_ptr<Cache> current;
  cache_ = current.lock();
  if (!cache_) current = cache_ = std::make_shared<Cache>();
}

template <class Real> Fourier<Real>::Fourier(const FourierBatch &batch)
{
  auto &known = std::get<FourierScope::Cache::Known<Real>>(scope_.cache_->known);
  const std::array key{batch.length, batch.transforms, batch.complex_stride, batch.real_stride};
  plans_ = &known.try_emplace(key, batch).first->second;
}

template <class Real> void Fourier<Real>::forward(Real *real, Complex *spectrum) const
{
  Fftw<Real>::to_complex(plans_->forward, real, fftw_array(spectrum));
}

template <class Real> void Fourier<Real>::backward(Complex *spectrum, Real *real) const
{
  Fftw<Real>::to_real(plans_->backward, fftw_array(spectrum), real);
}

template <class Real> void Fourier<Real>::forward(Complex *array) const
{
  Fftw<Real>::execute(plans_->forward, fftw_array(array), fftw_array(array));
}

template <class Real> void Fourier<Real>::backward(Complex *array) const
{
  Fftw<Real>::execute(plans_->backward, fftw_array(array), fftw_array(array));
}

template class Fourier<float>;
template class Fourier<double>;

} // namespace multiblob
