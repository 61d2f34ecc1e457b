#include "multiblob/mobility/blob_body.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/mobility/triangular_kernel.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

namespace multiblob {

namespace {

Matrix factorise(const BlobGrid &grid)
{
  if (grid.size() < 1 || grid.size() > most_blobs_in_a_body)
    throw Error("a body must have from 1 to ", most_blobs_in_a_body, " blobs, not ", grid.size());
  Matrix m = Matrix::Zero(3 * Index{grid.size()}, 3 * Index{grid.size()});
  for (Index j = 0; j < grid.size(); ++j)
    for (Index i = j; i < grid.size(); ++i)
      m.block<3, 3>(3 * i, 3 * j) =
          rpy(grid.centres.col(i) - grid.centres.col(j), grid.radii[i], grid.radii[j]);
  const Vector own = m.diagonal();
  const Eigen::LLT<Eigen::Ref<Matrix>> cholesky(m);
  if (cholesky.info() != Eigen::Success ||
      !(m.diagonal().cwiseAbs2().cwiseQuotient(own).minCoeff() > 1e-9))
    throw Error("two blobs of a body coincide, so their mobility is singular");
  for (Index j = 1; j < m.cols(); ++j) m.col(j).head(j) = m.row(j).head(j).transpose();
  return m;
}

} // namespace

void solve_with_factor(const BlobBody &body, bool transposed, Eigen::Ref<Matrix> columns)
{
  solve_triangular(body.factor().data(), body.rows(), transposed, columns.data(), columns.cols());
}

BlobBody::BlobBody(BlobGrid grid)
    : grid_(std::move(grid)), factor_(factorise(grid_)),
      size_((grid_.centres.colwise().norm().transpose() + grid_.radii).maxCoeff())
{
  Matrix flows = Matrix::Zero(rows(), 15);
  for (Index k = 0; k < grid_.size(); ++k) {
    const Vec3 r = grid_.centres.col(k);
    flows.middleRows<3>(3 * k) << Mat3::Identity(), -cross_matrix(r), r.x() * Mat3::Identity(),
        r.y() * Mat3::Identity(), r.z() * Mat3::Identity();
  }
  solve_with_factor(*this, false, flows);
  rigid_ = flows.leftCols<6>();
  linear_flow_ = flows.rightCols<9>();

  // The motions that move blobs: translations, and turns about axes that the blobs are not all on.
  const Vec3 centroid = grid_.centres.rowwise().mean();
  const Points arms = grid_.centres.colwise() - centroid;
  const Mat3 spread = arms * arms.transpose();
  const Eigen::SelfAdjointEigenSolver<Mat3> inertia(spread.trace() * Mat3::Identity() - spread);
  Matrix motions = Matrix::Identity(6, 3);
  for (int k = 0; k < 3; ++k) {
    const Vec3 axis = inertia.eigenvectors().col(k);
    const Vec6 turn = join(centroid.cross(axis), axis);
    if (inertia.eigenvalues()[k] <= 1e-4 * grid_.radii.squaredNorm()) {
      spin_mobility_ += turn * turn.transpose() / (8 * pi * grid_.radii.array().cube().sum());
    } else {
      motions.conservativeResize(6, motions.cols() + 1);
      motions.rightCols<1>() = turn;
    }
  }
  const Matrix moving = rigid_ * motions;
  const Matrix resistance = moving.transpose() * moving;
  const Mat6 blob_mobility = motions * resistance.llt().solve(motions.transpose());
  spread_ = rigid_ * blob_mobility;
  mobility_ = blob_mobility + spin_mobility_;

  // The symmetric root has the body's symmetries, so noise does not depend on the choice of frame.
  const Vec6 unit = join(Vec3::Ones(), Vec3::Constant(size_));
  const Mat6 balanced = unit.asDiagonal() * mobility_ * unit.asDiagonal();
  mobility_root_ = unit.cwiseInverse().asDiagonal() *
                   Eigen::SelfAdjointEigenSolver<Matrix>(balanced).operatorSqrt();

  flow_motion_ = spread_.transpose() * linear_flow_;
  flow_moment_ = linear_flow_.transpose() * (linear_flow_ - rigid_ * flow_motion_);
}

} // namespace multiblob
