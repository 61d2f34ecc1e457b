#include "multiblob/blob_models/blob_body.hpp"

#include "multiblob/blob_models/spin_drag.hpp"
#include "multiblob/grids/own_mobility.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/linear_algebra/triangular_kernel.hpp"

namespace multiblob {

namespace {

BlobGrid checked(BlobGrid grid)
{
  if (grid.size() < 1 || grid.size() > most_blobs_in_a_body)
    throw Error("a body must have from 1 to ", most_blobs_in_a_body, " blobs, not ", grid.size());
  return grid;
}

Matrix with_rows_for_spin(const BlobGrid &grid, const Mat3 &spin_drag_root)
{
  Matrix blobs = blob_mobility(grid);
  if (!spin_drag_root.isZero(0))
    blobs.conservativeResizeLike(Matrix::Identity(blobs.rows() + 3, blobs.rows() + 3));
  return blobs;
}

Matrix factorise(Matrix m)
{
  const Vector own = m.diagonal();
  if (!dense::factorise(m) || !(m.diagonal().cwiseAbs2().cwiseQuotient(own).minCoeff() > 1e-9))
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
    : grid_(checked(std::move(grid))), spin_drag_root_(multiblob::spin_drag_root(grid_)),
      factor_(factorise(with_rows_for_spin(grid_, spin_drag_root_)))
{
  solve_isolated();
}

BlobBody::BlobBody(BlobGrid grid, const Inscription &inscription)
    : grid_(checked(std::move(grid))), inscribed_level_(inscription.level),
      outer_blobs_(inscription.outer_blobs),
      excess_(blob_mobility(grid_) - inscription.own_mobility), spin_drag_root_(Mat3::Zero()),
      factor_(factorise(inscription.own_mobility))
{
  solve_isolated();
}

BlobBody BlobBody::blended(double share) const
{
  BlobBody body(grid_, {blob_mobility(grid_) - (1 - share) * excess_, inscribed_level_.value_or(0),
                        outer_blobs_});
  body.blend_ = share;
  return swimming_ ? body.with_slip(slip()) : body;
}

Points BlobBody::slip() const
{
  if (!swimming_) return Points::Zero(3, grid_.size());
  const Vector all =
      dense::product(Matrix(factor_.triangularView<Eigen::Lower>()), swimming_->slip);
  return all.head(3 * Index{grid_.size()}).reshaped(3, grid_.size());
}

Vector BlobBody::whitened(const Points &velocities) const
{
  Matrix column = Matrix::Zero(rows(), 1);
  column.topRows(velocities.size()) = velocities.reshaped();
  solve_with_factor(*this, false, column);
  return column;
}

BlobBody BlobBody::with_slip(const Points &velocities) const
{
  if (velocities.cols() != grid_.size() || !velocities.allFinite())
    throw Error("a slip needs a finite velocity for each of the ", grid_.size(), " blobs");
  const Vector slip = whitened(velocities);
  const Vec6 motion = -distribution_.transpose() * slip;
  BlobBody swimmer = *this;
  swimmer.swimming_ = {slip, motion, linear_flow_.transpose() * (slip + rigid_ * motion)};
  swimmer.surface_slip_.reset();
  return swimmer;
}

BlobBody BlobBody::with_slip(const Points &velocities,
                             std::shared_ptr<const SurfaceSlip> on_surface) const
{
  BlobBody swimmer = with_slip(velocities);
  swimmer.surface_slip_ = std::move(on_surface);
  return swimmer;
}

void BlobBody::solve_isolated()
{
  size_ = (grid_.centres.colwise().norm().transpose() + grid_.radii).maxCoeff();
  Matrix flows = Matrix::Zero(rows(), 15);
  for (Index k = 0; k < grid_.size(); ++k) {
    const Vec3 r = grid_.centres.col(k);
    flows.middleRows<3>(3 * k) << Mat3::Identity(), -cross_matrix(r), r.x() * Mat3::Identity(),
        r.y() * Mat3::Identity(), r.z() * Mat3::Identity();
  }
  if (has_spin_drag()) {
    // The fluid's own spin is half its vorticity, the curl of G r.
    flows.bottomRows<3>().middleCols<3>(3) = spin_drag_root_;
    for (int d = 0; d < 3; ++d)
      flows.bottomRows<3>().middleCols<3>(6 + 3 * d) =
          spin_drag_root_ * cross_matrix(Vec3::Unit(d)) / 2;
  }
  solve_with_factor(*this, false, flows);
  rigid_ = flows.leftCols<6>();
  linear_flow_ = flows.rightCols<9>();

  resistance_ = dense::inner(rigid_, rigid_);
  mobility_ = dense::solve_definite(resistance_, Mat6::Identity());
  distribution_ = dense::product(rigid_, mobility_);
  const Eigen::Matrix<double, 6, 3> spin_part = mobility_.rightCols<3>() * spin_drag_root_;
  spin_mobility_ = spin_part * spin_part.transpose();

  // The symmetric root has the body's symmetries, so noise does not depend on the choice of frame.
  const Vec6 unit = join(Vec3::Ones(), Vec3::Constant(size_));
  const Mat6 balanced = unit.asDiagonal() * mobility_ * unit.asDiagonal();
  mobility_root_ = unit.cwiseInverse().asDiagonal() * dense::square_root(balanced);

  flow_motion_ = dense::inner(distribution_, linear_flow_);
  flow_moment_ = dense::inner(linear_flow_, linear_flow_ - dense::product(rigid_, flow_motion_));

  const Isotropic mean{mobility_.diagonal().head<3>().mean(),
                       mobility_.diagonal().tail<3>().mean()};
  const Vec6 root =
      join(Vec3::Constant(mean.translation), Vec3::Constant(mean.rotation)).cwiseSqrt();
  const Mat6 relative = mobility_.cwiseQuotient(root * root.transpose());
  if ((relative - Mat6::Identity()).norm() < 1e4 * round_off) isotropic_ = mean;
}

} // namespace multiblob
