#include "multiblob/linear_algebra/block_cholesky.hpp"

#include "multiblob/core/assert.hpp"

#include <Eigen/OrderingMethods>

#include <algorithm>

namespace multiblob {

namespace {

bool factorise_block(Mat6 &m)
{
#pragma GCC unroll 6
  for (int k = 0; k < 6; ++k) {
    if (!(m(k, k) > 0)) return false;
    const double inverse = 1 / std::sqrt(m(k, k));
    m.col(k) *= inverse;
    for (int j = k + 1; j < 6; ++j) m.col(j) -= m(j, k) * m.col(k);
    m(k, k) = inverse;
  }
  return true;
}

// These substitute, because the product with an inverse loses too many digits in a stiff block.

/// m L^-T, and m L^-1.
template <class Rows> void divide_by_transpose(Rows &&m, const Mat6 &factor)
{
#pragma GCC unroll 6
  for (int k = 0; k < 6; ++k) {
    for (int j = 0; j < k; ++j) m.col(k) -= factor(k, j) * m.col(j);
    m.col(k) *= factor(k, k);
  }
}

template <class Rows> void divide_by_factor(Rows &&m, const Mat6 &factor)
{
#pragma GCC unroll 6
  for (int k = 5; k >= 0; --k) {
    for (int j = k + 1; j < 6; ++j) m.col(k) -= factor(j, k) * m.col(j);
    m.col(k) *= factor(k, k);
  }
}

} // namespace

std::vector<int> elimination_order(int nodes, const Edges &edges)
{
  if (nodes <= 2) return all_indices(nodes);
  std::vector<Eigen::Triplet<double>> entries;
  entries.reserve(nodes + edges.size());
  for (int i = 0; i < nodes; ++i) entries.emplace_back(i, i, 1);
  for (const auto &[a, b] : edges) entries.emplace_back(a, b, 1);
  Eigen::SparseMatrix<double> graph(nodes, nodes);
  graph.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType order;
  Eigen::AMDOrdering<int>()(graph, order);
  return {order.indices().begin(), order.indices().end()};
}

BlockPattern::BlockPattern(int nodes, const Edges &edges) : first_{0}
{
  std::vector<std::vector<int>> columns(nodes);
  for (const auto &[a, b] : edges) columns[std::min(a, b)].push_back(std::max(a, b));
  for (std::vector<int> &column : columns) {
    std::sort(column.begin(), column.end());
    column.erase(std::unique(column.begin(), column.end()), column.end());
    rows_.insert(rows_.end(), column.begin(), column.end());
    first_.push_back(count(rows_));
    if (column.empty()) continue;
    std::vector<int> &parent = columns[column.front()];
    parent.insert(parent.end(), column.begin() + 1, column.end());
  }
}

int BlockPattern::block(int row, int column) const
{
  const auto found =
      std::lower_bound(rows_.begin() + first_[column], rows_.begin() + first_[column + 1], row);
  MULTIBLOB_ASSERT(found != rows_.end() && *found == row);
  return static_cast<int>(found - rows_.begin());
}

BlockCholesky::BlockCholesky(const BlockPattern &pattern)
    : pattern_(&pattern), diagonal_(pattern.nodes()), below_(pattern.blocks())
{
}

void BlockCholesky::set_diagonal(double value)
{
  for (Mat6 &block : diagonal_) block = value * Mat6::Identity();
  for (Mat6 &block : below_) block.setZero();
}

void BlockCholesky::add(const std::array<int, 2> &edge, const Eigen::Matrix<double, 12, 12> &matrix)
{
  const auto [a, b] = edge;
  diagonal_[a] += matrix.topLeftCorner<6, 6>();
  diagonal_[b] += matrix.bottomRightCorner<6, 6>();
  if (a > b)
    below_[pattern_->block(a, b)] += matrix.topRightCorner<6, 6>();
  else
    below_[pattern_->block(b, a)] += matrix.bottomLeftCorner<6, 6>();
}

bool BlockCholesky::factorise()
{
  const BlockPattern &pattern = *pattern_;
  for (int j = 0; j < pattern.nodes(); ++j) {
    if (!factorise_block(diagonal_[j])) return false;
    for (int p = pattern.first(j); p < pattern.first(j + 1); ++p) {
      divide_by_transpose(below_[p], diagonal_[j]);
      const int i = pattern.row(p);
      for (int q = pattern.first(j); q <= p; ++q)
        (q == p ? diagonal_[i] : below_[pattern.block(i, pattern.row(q))]).noalias() -=
            below_[p].lazyProduct(below_[q].transpose());
    }
  }
  return true;
}

void BlockCholesky::solve(Vector &vector) const
{
  const BlockPattern &pattern = *pattern_;
  for (int j = 0; j < pattern.nodes(); ++j) {
    Vec6 part = six(vector, j);
    divide_by_transpose(part.transpose(), diagonal_[j]);
    six(vector, j) = part;
    for (int p = pattern.first(j); p < pattern.first(j + 1); ++p)
      six(vector, pattern.row(p)).noalias() -= below_[p] * part;
  }
  for (int j = pattern.nodes(); j-- > 0;) {
    Vec6 part = six(vector, j);
    for (int p = pattern.first(j); p < pattern.first(j + 1); ++p)
      part.noalias() -= below_[p].transpose() * six(vector, pattern.row(p));
    divide_by_factor(part.transpose(), diagonal_[j]);
    six(vector, j) = part;
  }
}

Mat6 BlockCholesky::block_at(int row, int column) const
{
  if (row == column) return diagonal_[row];
  if (row > column) return below_[pattern_->block(row, column)];
  return below_[pattern_->block(column, row)].transpose(); // NOLINT(*-suspicious-call-argument)
}

Eigen::Matrix<double, 12, 12> BlockCholesky::at(const std::array<int, 2> &edge) const
{
  const Mat6 between = block_at(edge[0], edge[1]);
  Eigen::Matrix<double, 12, 12> matrix;
  matrix << diagonal_[edge[0]], between, between.transpose(), diagonal_[edge[1]];
  return matrix;
}

// The inverse S obeys S L = L^-T, which is zero below the diagonal.
BlockCholesky BlockCholesky::selected_inverse() const
{
  const BlockPattern &pattern = *pattern_;
  BlockCholesky inverse(pattern);
  for (int j = pattern.nodes(); j-- > 0;) {
    Mat6 diagonal = Mat6::Identity();
    divide_by_transpose(diagonal, diagonal_[j]);
    for (int p = pattern.first(j); p < pattern.first(j + 1); ++p) {
      Mat6 block = Mat6::Zero();
      for (int q = pattern.first(j); q < pattern.first(j + 1); ++q)
        block.noalias() -= inverse.block_at(pattern.row(p), pattern.row(q)).lazyProduct(below_[q]);
      divide_by_factor(block, diagonal_[j]);
      diagonal.noalias() -= block.transpose().lazyProduct(below_[p]);
      inverse.below_[p] = block;
    }
    divide_by_factor(diagonal, diagonal_[j]);
    inverse.diagonal_[j] = diagonal;
  }
  return inverse;
}

} // namespace multiblob
