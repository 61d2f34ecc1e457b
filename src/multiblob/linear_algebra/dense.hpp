#pragma once

// Internal: not part of the library's interface.

// Eigen's dense factorisations and products. Each takes ten seconds or more to compile, so they are
// compiled once, behind these functions.

#include "multiblob/core/types.hpp"

#include <memory>

namespace multiblob::dense {

using View = Eigen::Ref<const Matrix>;

/// a b, and a^T b.
Matrix product(const View &a, const View &b);
Matrix inner(const View &a, const View &b);

/// a^T a, in half the time.
Matrix gram(const View &a);

/// Puts L, with L L^T = m, in the lower triangle of a symmetric matrix, and leaves the rest
/// undefined. False unless that is positive definite.
bool factorise(Eigen::Ref<Matrix> m);

/// L^-1 b, and (L L^T)^-1 b, for such a factor.
Matrix solve_lower(const View &factor, Matrix b);
Matrix solve_factorised(const View &factor, Matrix b);

/// m^-1 b, for a positive definite m.
Matrix solve_definite(Matrix m, Matrix b);

/// The x that minimises |m x - b|, for a matrix of any rank.
Matrix solve_pivoted(const View &m, const View &b);

/// The same for a matrix of full rank, which is faster, and serves for many b.
class LeastSquares {
public:
  LeastSquares() = default;
  explicit LeastSquares(const View &m);
  Matrix solve(const View &b) const;

private:
  struct Factors;
  std::shared_ptr<const Factors> factors_;
};

/// The eigenvalues of a symmetric matrix in increasing order, and its eigenvectors.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};
Eigenpairs eigenpairs(const View &symmetric);
Eigenpairs tridiagonal_eigenpairs(const Vector &diagonal, const Vector &beside);

/// Its symmetric square root, with negative eigenvalues taken as zero.
Matrix square_root(const View &symmetric);

} // namespace multiblob::dense
