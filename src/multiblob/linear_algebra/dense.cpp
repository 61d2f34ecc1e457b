#include "multiblob/linear_algebra/dense.hpp"

#include "multiblob/linear_algebra/product_kernel.hpp"

#include <Eigen/Dense>

namespace multiblob::dense {

namespace {

/// Eigen serves up to this size. Larger matrices are halved until their work is in products.
constexpr Index small_size = 48;

StridedMatrix strided(const View &m)
{
  return {m.data(), m.rows(), m.cols(), 1, m.outerStride()};
}

StridedMatrix transposed(const StridedMatrix &m)
{
  return {m.data, m.columns, m.rows, m.column_step, m.row_step};
}

void add_product(double factor, const StridedMatrix &a, const StridedMatrix &b,
                 Eigen::Ref<Matrix> c)
{
  add_matrix_product(factor, a, b, c.data(), c.outerStride());
}

/// Adds `factor` a a^T to the lower triangle of c, and to the blocks on its diagonal.
void add_outer(double factor, const StridedMatrix &a, Eigen::Ref<Matrix> c)
{
  constexpr Index panel = 8 * small_size;
  for (Index j = 0; j < a.rows; j += panel) {
    const auto rows_from_j = [&](Index rows) -> StridedMatrix {
      return {a.data + j * a.row_step, rows, a.columns, a.row_step, a.column_step};
    };
    const Index width = std::min(panel, a.rows - j);
    add_product(factor, rows_from_j(a.rows - j), transposed(rows_from_j(width)),
                c.block(j, j, a.rows - j, width));
  }
}

void solve_lower_in_place(const View &factor, Eigen::Ref<Matrix> b)
{
  if (factor.rows() <= small_size || b.cols() <= small_size)
    return factor.triangularView<Eigen::Lower>().solveInPlace(b);
  const Index half = factor.rows() / 2;
  const Index rest = factor.rows() - half;
  solve_lower_in_place(factor.topLeftCorner(half, half), b.topRows(half));
  add_product(-1, strided(factor.bottomLeftCorner(rest, half)), strided(b.topRows(half)),
              b.bottomRows(rest));
  solve_lower_in_place(factor.bottomRightCorner(rest, rest), b.bottomRows(rest));
}

} // namespace

Matrix product(const View &a, const View &b)
{
  if (std::min(a.rows(), b.cols()) <= small_size) return a * b;
  Matrix c = Matrix::Zero(a.rows(), b.cols());
  add_product(1, strided(a), strided(b), c);
  return c;
}

Matrix inner(const View &a, const View &b)
{
  if (std::min(a.cols(), b.cols()) <= small_size) return a.transpose() * b;
  Matrix c = Matrix::Zero(a.cols(), b.cols());
  add_product(1, transposed(strided(a)), strided(b), c);
  return c;
}

Matrix gram(const View &a)
{
  Matrix c = Matrix::Zero(a.cols(), a.cols());
  add_outer(1, transposed(strided(a)), c);
  for (Index j = 1; j < c.cols(); ++j) c.col(j).head(j) = c.row(j).head(j).transpose();
  return c;
}

bool factorise(Eigen::Ref<Matrix> m)
{
  if (m.rows() <= small_size) return Eigen::LLT<Eigen::Ref<Matrix>>(m).info() == Eigen::Success;
  const Index half = m.rows() / 2;
  const Index rest = m.rows() - half;
  auto first = m.topLeftCorner(half, half);
  auto below = m.bottomLeftCorner(rest, half);
  if (!factorise(first)) return false;
  below = solve_lower(first, below.transpose()).transpose();
  add_outer(-1, strided(below), m.bottomRightCorner(rest, rest));
  return factorise(m.bottomRightCorner(rest, rest));
}

Matrix solve_lower(const View &factor, Matrix b)
{
  solve_lower_in_place(factor, b);
  return b;
}

Matrix solve_factorised(const View &factor, Matrix b)
{
  b = solve_lower(factor, std::move(b));
  factor.transpose().triangularView<Eigen::Upper>().solveInPlace(b);
  return b;
}

Matrix solve_definite(Matrix m, Matrix b)
{
  factorise(m);
  return solve_factorised(m, std::move(b));
}

Matrix solve_pivoted(const View &m, const View &b)
{
  return Eigen::ColPivHouseholderQR<Matrix>(Matrix(m)).solve(Matrix(b));
}

struct LeastSquares::Factors : Eigen::HouseholderQR<Matrix> {
  using HouseholderQR::HouseholderQR;
};

LeastSquares::LeastSquares(const View &m) : factors_(std::make_shared<Factors>(Matrix(m))) {}

Matrix LeastSquares::solve(const View &b) const
{
  return factors_->solve(Matrix(b));
}

Eigenpairs eigenpairs(const View &symmetric)
{
  const Eigen::SelfAdjointEigenSolver<Matrix> solver{Matrix(symmetric)};
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Eigenpairs tridiagonal_eigenpairs(const Vector &diagonal, const Vector &beside)
{
  Eigen::SelfAdjointEigenSolver<Matrix> solver;
  solver.computeFromTridiagonal(diagonal, beside);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix square_root(const View &symmetric)
{
  const auto [values, vectors] = eigenpairs(symmetric);
  return product(vectors,
                 Matrix(values.cwiseMax(0).cwiseSqrt().asDiagonal() * vectors.transpose()));
}

} // namespace multiblob::dense
