#include "multiblob/linear_algebra/product_kernel.hpp"

#include "multiblob/core/simd_targets.hpp"

#include <algorithm>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "multiblob/linear_algebra/product_kernel.cpp"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace multiblob::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Size = std::ptrdiff_t;
using ProductLanes = hn::CappedTag<double, 8>;

/// A tile of the result is two vectors by six columns, which fills sixteen registers. A block of
/// the first matrix fits in the second cache, and six columns of the other in the first.
constexpr Size tile_columns = 6;
constexpr Size block_rows = 192;
constexpr Size block_depth = 256;

/// Copies a block into strips of `height` rows, each stored column by column and padded with zeros.
void pack(const StridedMatrix &m, Size row, Size rows, Size column, Size columns, Size height,
          double *strips)
{
  for (Size first = 0; first < rows; first += height)
    for (Size j = 0; j < columns; ++j)
      for (Size i = first; i < first + height; ++i)
        *strips++ = i < rows ? m.data[(row + i) * m.row_step + (column + j) * m.column_step] : 0;
}

HWY_INLINE void multiply_strips(const double *a, const double *b, Size depth, double *tile)
{
  const ProductLanes d;
  const auto width = static_cast<Size>(hn::Lanes(d));
  hn::Vec<ProductLanes> sums[2 * tile_columns];
#pragma GCC unroll 12
  for (auto &sum : sums) sum = hn::Zero(d);
  for (Size k = 0; k < depth; ++k, a += 2 * width, b += tile_columns) {
    const auto upper = hn::LoadU(d, a);
    const auto lower = hn::LoadU(d, a + width);
#pragma GCC unroll 6
    for (Size j = 0; j < tile_columns; ++j) {
      sums[2 * j] = hn::MulAdd(upper, hn::Set(d, b[j]), sums[2 * j]);
      sums[2 * j + 1] = hn::MulAdd(lower, hn::Set(d, b[j]), sums[2 * j + 1]);
    }
  }
#pragma GCC unroll 12
  for (Size j = 0; j < 2 * tile_columns; ++j) hn::StoreU(sums[j], d, tile + j * width);
}

void add_in_tiles(double factor, const StridedMatrix &a, const StridedMatrix &b, double *c,
                  Size column_step)
{
  const auto height = 2 * static_cast<Size>(hn::Lanes(ProductLanes()));
  const StridedMatrix b_transposed{b.data, b.columns, b.rows, b.column_step, b.row_step};
  const Size most_depth = std::min(block_depth, a.columns);
  std::vector<double> left(std::min(block_rows, a.rows + height) * most_depth);
  std::vector<double> right((b.columns + tile_columns) * most_depth);
  std::vector<double> tile(height * tile_columns);
  for (Size k = 0; k < a.columns; k += block_depth) {
    const Size depth = std::min(block_depth, a.columns - k);
    pack(b_transposed, 0, b.columns, k, depth, tile_columns, right.data());
    for (Size row = 0; row < a.rows; row += block_rows) {
      const Size rows = std::min(block_rows, a.rows - row);
      pack(a, row, rows, k, depth, height, left.data());
      for (Size j = 0; j < b.columns; j += tile_columns)
        for (Size i = 0; i < rows; i += height) {
          multiply_strips(&left[i * depth], &right[j * depth], depth, tile.data());
          for (Size q = 0; q < std::min(tile_columns, b.columns - j); ++q)
            for (Size p = 0; p < std::min(height, rows - i); ++p)
              c[(j + q) * column_step + row + i + p] += factor * tile[q * height + p];
        }
    }
  }
}

} // namespace multiblob::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace multiblob {

HWY_EXPORT(add_in_tiles);

void add_matrix_product(double factor, const StridedMatrix &a, const StridedMatrix &b, double *c,
                        std::ptrdiff_t column_step)
{
  HWY_DYNAMIC_DISPATCH(add_in_tiles)(factor, a, b, c, column_step);
}

} // namespace multiblob
#endif
