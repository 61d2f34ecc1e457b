#include "multiblob/hydro/fft/window_kernel.hpp"

#include "multiblob/core/simd_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/hydro/fft/window_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <class D, class Real>
void spread_with(D d, const WindowRun<Real> run, const Real *values, Real *plane)
{
  const Real *weights = run.weights;
  for (int blob = 0; blob < run.blobs; ++blob, weights += 3 * std::ptrdiff_t{run.width})
    for (int field = 0; field < run.fields; field += 3, values += 3)
      for (int z = 0; z < run.window; z += static_cast<int>(hn::Lanes(d))) {
        const auto along =
            hn::LoadU(d, weights + (2 * run.width + z)) * hn::Set(d, weights[run.depth]);
        const hn::Vec<D> line[3] = {along * hn::Set(d, values[0]), along * hn::Set(d, values[1]),
                                    along * hn::Set(d, values[2])};
        Real *row = plane + field * run.field_stride + run.corners[blob] + z;
        for (int y = 0; y < run.window; ++y, row += run.row_stride) {
          const auto weight = hn::Set(d, weights[run.width + y]);
#pragma GCC unroll 3
          for (int c = 0; c < 3; ++c) {
            Real *at = row + c * run.field_stride;
            hn::StoreU(hn::MulAdd(weight, line[c], hn::LoadU(d, at)), d, at);
          }
        }
      }
}

template <class D, class Real>
void interpolate_with(D d, const WindowRun<Real> run, const Real *plane, Real *values)
{
  const Real *weights = run.weights;
  for (int blob = 0; blob < run.blobs; ++blob, weights += 3 * std::ptrdiff_t{run.width})
    for (int field = 0; field < run.fields; field += 3, values += 3)
      for (int z = 0; z < run.window; z += static_cast<int>(hn::Lanes(d))) {
        hn::Vec<D> line[3] = {hn::Zero(d), hn::Zero(d), hn::Zero(d)};
        const Real *row = plane + field * run.field_stride + run.corners[blob] + z;
        for (int y = 0; y < run.window; ++y, row += run.row_stride) {
          const auto weight = hn::Set(d, weights[run.width + y]);
#pragma GCC unroll 3
          for (int c = 0; c < 3; ++c)
            line[c] = hn::MulAdd(weight, hn::LoadU(d, row + c * run.field_stride), line[c]);
        }
        const auto along =
            hn::LoadU(d, weights + (2 * run.width + z)) * hn::Set(d, weights[run.depth]);
#pragma GCC unroll 3
        for (int c = 0; c < 3; ++c) values[c] += hn::GetLane(hn::SumOfLanes(d, along * line[c]));
      }
}

template <class Real> void spread_run(const WindowRun<Real> &run, const Real *values, Real *plane)
{
  if (run.width == 4) return spread_with(hn::CappedTag<Real, 4>(), run, values, plane);
  spread_with(hn::CappedTag<Real, 8>(), run, values, plane);
}

template <class Real>
void interpolate_run(const WindowRun<Real> &run, const Real *plane, Real *values)
{
  if (run.width == 4) return interpolate_with(hn::CappedTag<Real, 4>(), run, plane, values);
  interpolate_with(hn::CappedTag<Real, 8>(), run, plane, values);
}

/// Calls `visit(weight, offset of its line)`.
template <class Visit> HWY_INLINE void for_lines(const WindowLines &lines, const Visit &visit)
{
  const int unwrapped = HWY_MIN(lines.window, lines.points - lines.first);
  std::ptrdiff_t line = std::ptrdiff_t{lines.first} * lines.stride;
  for (int k = 0; k < unwrapped; ++k, line += lines.stride) visit(lines.weights[k], line);
  line = 0;
  for (int k = unwrapped; k < lines.window; ++k, line += lines.stride)
    visit(lines.weights[k], line);
}

/// Calls `visit(tag, first number)` for triples of SIMD vectors that cover a line: wide ones first,
/// then scalars. The length of a line is a multiple of three.
template <class Visit> HWY_INLINE void for_triples(const WindowLines &lines, const Visit &visit)
{
  const hn::CappedTag<double, 4> wide;
  const int step = 3 * static_cast<int>(hn::Lanes(wide));
  int n = 0;
  for (; n + step <= lines.numbers; n += step) visit(wide, n);
  for (; n < lines.numbers; n += 3) visit(hn::CappedTag<double, 1>(), n);
}

void spread_lines(const WindowLines &given, const double *values, double *row)
{
  const WindowLines lines = given;
  for_triples(lines, [&](auto d, int n) HWY_ATTR {
    const std::size_t lanes = hn::Lanes(d);
    const double *own = values + n;
    const hn::Vec<decltype(d)> value[3] = {hn::LoadU(d, own), hn::LoadU(d, own + lanes),
                                           hn::LoadU(d, own + 2 * lanes)};
    for_lines(lines, [&](double weight, std::ptrdiff_t line) HWY_ATTR {
#pragma GCC unroll 3
      for (std::size_t c = 0; c < 3; ++c) {
        double *at = row + line + n + c * lanes;
        hn::StoreU(hn::MulAdd(hn::Set(d, weight), value[c], hn::LoadU(d, at)), d, at);
      }
    });
  });
}

void interpolate_lines(const WindowLines &given, double factor, const double *row, double *sums)
{
  const WindowLines lines = given;
  for_triples(lines, [&](auto d, int n) HWY_ATTR {
    const std::size_t lanes = hn::Lanes(d);
    hn::Vec<decltype(d)> sum[3] = {hn::Zero(d), hn::Zero(d), hn::Zero(d)};
    for_lines(lines, [&](double weight, std::ptrdiff_t line) HWY_ATTR {
#pragma GCC unroll 3
      for (std::size_t c = 0; c < 3; ++c)
        sum[c] = hn::MulAdd(hn::Set(d, weight), hn::LoadU(d, row + line + n + c * lanes), sum[c]);
    });
#pragma GCC unroll 3
    for (std::size_t c = 0; c < 3; ++c) {
      double *at = sums + n + c * lanes;
      hn::StoreU(hn::MulAdd(hn::Set(d, factor), sum[c], hn::LoadU(d, at)), d, at);
    }
  });
}

WindowKernels kernels_of_target()
{
  return {RunKernels<float>{spread_run<float>, interpolate_run<float>},
          RunKernels<double>{spread_run<double>, interpolate_run<double>},
          LineKernels{spread_lines, interpolate_lines}};
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(kernels_of_target);

WindowKernels window_kernels()
{
  return HWY_DYNAMIC_DISPATCH(kernels_of_target)();
}

} // namespace multiblob
#endif
