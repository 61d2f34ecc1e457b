#include "multiblob/linear_algebra/triangular_kernel.hpp"

#include "multiblob/core/simd_targets.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/linear_algebra/triangular_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Lanes = hn::CappedTag<double, 8>;

/// Solves for the `Rows` unknowns from `first` on. Those on the known side of them are in `x`.
template <int Rows>
HWY_INLINE void substitute(const double *factor, std::ptrdiff_t n, bool backward,
                           std::ptrdiff_t first, double *x)
{
  const Lanes d;
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(d));
  const double *rows = factor + first * n;
  hn::Vec<Lanes> sum[Rows];
#pragma GCC unroll 8
  for (int r = 0; r < Rows; ++r) sum[r] = hn::LoadU(d, x + (first + r) * width);
  const std::ptrdiff_t end = backward ? n : first;
  for (std::ptrdiff_t k = backward ? first + Rows : 0; k < end; ++k) {
    const auto known = hn::LoadU(d, x + k * width);
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r)
      sum[r] = hn::NegMulAdd(hn::Set(d, rows[r * n + k]), known, sum[r]);
  }
#pragma GCC unroll 8
  for (int r = 0; r < Rows; ++r) hn::StoreU(sum[r], d, x + (first + r) * width);
  for (int step = 0; step < Rows; ++step) {
    const int r = backward ? Rows - 1 - step : step;
    auto left = hn::LoadU(d, x + (first + r) * width);
    for (std::ptrdiff_t k = first + (backward ? r + 1 : 0); k < first + (backward ? Rows : r); ++k)
      left = hn::NegMulAdd(hn::Set(d, rows[r * n + k]), hn::LoadU(d, x + k * width), left);
    hn::StoreU(left * hn::Set(d, 1 / rows[r * n + first + r]), d, x + (first + r) * width);
  }
}

/// Sets `Rows` entries of y = matrix x, from `first` on.
template <int Rows>
HWY_INLINE void multiply_rows(const double *matrix, std::ptrdiff_t n, std::ptrdiff_t first,
                              const double *x, double *y)
{
  const Lanes d;
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(d));
  hn::Vec<Lanes> sum[Rows];
#pragma GCC unroll 8
  for (int r = 0; r < Rows; ++r) sum[r] = hn::Zero(d);
  for (std::ptrdiff_t k = 0; k < n; ++k) {
    const auto known = hn::LoadU(d, x + k * width);
#pragma GCC unroll 8
    for (int r = 0; r < Rows; ++r)
      sum[r] = hn::MulAdd(hn::Set(d, matrix[(first + r) * n + k]), known, sum[r]);
  }
#pragma GCC unroll 8
  for (int r = 0; r < Rows; ++r) hn::StoreU(sum[r], d, y + (first + r) * width);
}

constexpr int block = 8;

/// Copies one vector into each lane, for as many as are `left`; and back.
void to_lanes(const double *vectors, std::ptrdiff_t n, std::ptrdiff_t left, double *x)
{
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(Lanes()));
  for (std::ptrdiff_t i = 0; i < n; ++i)
    for (std::ptrdiff_t c = 0; c < width; ++c) x[i * width + c] = c < left ? vectors[c * n + i] : 0;
}

void from_lanes(const double *x, std::ptrdiff_t n, std::ptrdiff_t left, double *vectors)
{
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(Lanes()));
  for (std::ptrdiff_t c = 0; c < std::min(width, left); ++c)
    for (std::ptrdiff_t i = 0; i < n; ++i) vectors[c * n + i] = x[i * width + c];
}

void solve_in_lanes(const double *factor, std::ptrdiff_t n, bool backward, double *vectors,
                    std::ptrdiff_t columns)
{
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(Lanes()));
  std::vector<double> x(n * width);
  for (std::ptrdiff_t done = 0; done < columns; done += width) {
    to_lanes(vectors + done * n, n, columns - done, x.data());
    std::ptrdiff_t solved = 0;
    for (; solved < n % block; ++solved)
      substitute<1>(factor, n, backward, backward ? n - solved - 1 : solved, x.data());
    for (; solved < n; solved += block)
      substitute<block>(factor, n, backward, backward ? n - solved - block : solved, x.data());
    from_lanes(x.data(), n, columns - done, vectors + done * n);
  }
}

void multiply_in_lanes(const double *matrix, std::ptrdiff_t n, double *vectors,
                       std::ptrdiff_t columns)
{
  const auto width = static_cast<std::ptrdiff_t>(hn::Lanes(Lanes()));
  std::vector<double> x(n * width);
  std::vector<double> y(n * width);
  for (std::ptrdiff_t done = 0; done < columns; done += width) {
    to_lanes(vectors + done * n, n, columns - done, x.data());
    std::ptrdiff_t row = 0;
    for (; row < n % block; ++row) multiply_rows<1>(matrix, n, row, x.data(), y.data());
    for (; row < n; row += block) multiply_rows<block>(matrix, n, row, x.data(), y.data());
    from_lanes(y.data(), n, columns - done, vectors + done * n);
  }
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(solve_in_lanes);
HWY_EXPORT(multiply_in_lanes);

void solve_triangular(const double *factor, std::ptrdiff_t n, bool transposed, double *vectors,
                      std::ptrdiff_t columns)
{
  HWY_DYNAMIC_DISPATCH(solve_in_lanes)(factor, n, transposed, vectors, columns);
}

void multiply_symmetric(const double *matrix, std::ptrdiff_t n, double *vectors,
                        std::ptrdiff_t columns)
{
  HWY_DYNAMIC_DISPATCH(multiply_in_lanes)(matrix, n, vectors, columns);
}

} // namespace multiblob
#endif
