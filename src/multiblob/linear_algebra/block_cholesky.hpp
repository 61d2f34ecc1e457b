// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

using Edges = std::vector<std::array<int, 2>>;

/// The nodes of a graph in an order of elimination that causes little fill, by Eigen's approximate
/// minimum degree method.
std::vector<int> elimination_order(int nodes, const Edges &edges);

/// The blocks below the diagonal that the Cholesky factor of a graph's matrix has.
class BlockPattern {
public:
  BlockPattern(int nodes, const Edges &edges);

  int nodes() const { return count(first_) - 1; }
  int blocks() const { return count(rows_); }

  /// The blocks of a column are numbered from `first(column)` to `first(column + 1)`.
  int first(int column) const { return first_[column]; }
  int row(int block) const { return rows_[block]; }
  int block(int row, int column) const;

private:
  std::vector<int> first_;
  std::vector<int> rows_;
};

/// A sparse symmetric matrix of 6 by 6 blocks, and then its Cholesky factor. Eigen's sparse solvers
/// work on single entries, and cannot give `selected_inverse`.
class BlockCholesky {
public:
  /// The pattern must outlive this.
  explicit BlockCholesky(const BlockPattern &pattern);

  void set_diagonal(double value); ///< and the rest to zero

  /// Adds a symmetric matrix to the rows and columns of the two nodes of an edge.
  void add(const std::array<int, 2> &edge, const Eigen::Matrix<double, 12, 12> &matrix);

  /// False unless the matrix is positive definite.
  bool factorise();
  void solve(Vector &vector) const;

  /// Those blocks of the inverse that are in the pattern (Takahashi, Fagan and Chin 1973).
  BlockCholesky selected_inverse() const;
  Eigen::Matrix<double, 12, 12> at(const std::array<int, 2> &edge) const;

private:
  Mat6 block_at(int row, int column) const;

  const BlockPattern *pattern_;
  std::vector<Mat6> diagonal_; ///< the factor's blocks have the inverses of their diagonal entries
  std::vector<Mat6> below_;
};

} // namespace multiblob
