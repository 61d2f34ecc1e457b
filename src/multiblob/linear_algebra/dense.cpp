#include "multiblob/linear_algebra/dense.hpp"

#include <Eigen/Dense>

namespace multiblob::dense {

Matrix product(const View &a, const View &b)
{
  return a * b;
}

Matrix inner(const View &a, const View &b)
{
  return a.transpose() * b;
}

bool factorise(Eigen::Ref<Matrix> m)
{
  return Eigen::LLT<Eigen::Ref<Matrix>>(m).info() == Eigen::Success;
}

Matrix solve_lower(const View &factor, Matrix b)
{
  factor.triangularView<Eigen::Lower>().solveInPlace(b);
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
