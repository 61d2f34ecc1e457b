// Internal: not part of the library's interface.
#pragma once

#include <cstddef>

namespace multiblob {

/// A matrix whose entry (i, j) is at `data[i * row_step + j * column_step]`.
struct StridedMatrix {
  const double *data;
  std::ptrdiff_t rows;
  std::ptrdiff_t columns;
  std::ptrdiff_t row_step;
  std::ptrdiff_t column_step;
};

/// Adds `factor` a b to `c`, whose columns are `column_step` apart. It uses the widest instructions
/// that the processor has, where Eigen would use only those that the build may assume.
void add_matrix_product(double factor, const StridedMatrix &a, const StridedMatrix &b, double *c,
                        std::ptrdiff_t column_step);

} // namespace multiblob
