// Internal: not part of the library's interface.
#pragma once

#include <cstddef>

namespace multiblob {

/// Replaces each of `columns` vectors of length n, stored end to end, by L^-1 or L^-T times it,
/// with one vector in each lane of the widest instructions that the processor has. `factor` is n by
/// n, by columns, and holds L below its diagonal and L^T above it.
void solve_triangular(const double *factor, std::ptrdiff_t n, bool transposed, double *vectors,
                      std::ptrdiff_t columns);

/// Replaces each such vector by a symmetric matrix times it, in the same way.
void multiply_symmetric(const double *matrix, std::ptrdiff_t n, double *vectors,
                        std::ptrdiff_t columns);

} // namespace multiblob
