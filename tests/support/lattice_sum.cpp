#include "support/lattice_sum.hpp"

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <complex>

namespace multiblob::testing {

namespace {

/// The mobility of the blobs from their copies in one cell, by the direct sum above an open wall.
Matrix from_copy(const BlobGrid &blobs, const Vec3 &shift)
{
  const Index n = blobs.size();
  const int copies = shift.isZero(0) ? 1 : 2;
  Points centres = blobs.centres.replicate(1, copies);
  centres.rightCols(n).colwise() += shift;
  Matrix forces = Matrix::Zero(3 * centres.cols(), 3 * n);
  forces.bottomRows(3 * n).setIdentity();
  Space open;
  open.wall = 0;
  Matrix velocities;
  make_product(centres, blobs.radii.replicate(copies, 1), open, {Summation::direct, false})
      ->apply(forces, velocities, 0);
  return velocities.topRows(3 * n);
}

/// What lies beyond a square of half side m + 1/2 is a series in the odd powers of 1 / (m + 1/2).
Matrix above_wall(const BlobGrid &blobs, const Mat3 &cell)
{
  const std::vector<int> sides{6, 9, 13, 18, 24, 32};
  Matrix powers = Matrix::Ones(count(sides), count(sides));
  for (int k = 0; k < count(sides); ++k)
    for (int p = 1; p < count(sides); ++p)
      powers(p, k) = std::pow(10 / (sides[k] + 0.5), 2 * p - 1);
  const Vector weights = dense::solve_pivoted(powers, Vector::Unit(powers.rows(), 0));
  Matrix sum = from_copy(blobs, Vec3::Zero());
  for (int x = 0; x <= sides.back(); ++x)
    for (int y = x == 0 ? 1 : -sides.back(); y <= sides.back(); ++y) {
      double weight = 0;
      for (int k = 0; k < count(sides); ++k)
        weight += std::max(x, std::abs(y)) <= sides[k] ? weights[k] : 0;
      const Matrix one = from_copy(blobs, cell * Vec3(x, y, 0));
      sum += weight * (one + one.transpose());
    }
  return sum;
}

using Precise = Eigen::Matrix<long double, 3, 3>;

/// Above the wall alone, the wave k of the flow at height z, from forces at a greater height. The
/// axes are i k / |k|, z, and the direction across both.
Precise wave_above_wall(long double k, long double z, long double source)
{
  const auto free = [&](long double d) -> Precise {
    return (Precise() << 1 - k * d, k * d, 0, -k * d, 1 + k * d, 0, 0, 0, 2).finished() *
           std::exp(-k * d) / (4 * k);
  };
  const Precise from_wall =
      (Precise() << 1 - k * z, -k * z, 0, k * z, 1 + k * z, 0, 0, 0, 1).finished() *
      std::exp(-k * z);
  return free(source - z) - from_wall * free(source);
}

/// The same for a blob, with Faxen's Laplacian by differences.
Mat3 wave_at_blob(long double k, long double z, long double radius, long double source)
{
  const long double step = 2e-3L / k;
  const auto both_sides = [&](long double d) -> Precise {
    return wave_above_wall(k, z - d, source) + wave_above_wall(k, z + d, source);
  };
  const Precise middle = wave_above_wall(k, z, source);
  const Precise second =
      (16 * both_sides(step) - both_sides(2 * step) - 30 * middle) / (12 * step * step);
  return (middle + radius * radius / 6 * (second - k * k * middle)).cast<double>();
}

/// By how much a lid lowers the mobility, times the cell's area.
Matrix stopped_by_lid(const BlobGrid &blobs, const Mat3 &cell, double lid)
{
  const Index n = blobs.size();
  const Vector lever = (Vec3(1, 1, 0) * blobs.centres.row(2)).reshaped();
  Matrix sum = (lever * lever.transpose() / lid).cwiseProduct(Mat3::Identity().replicate(n, n));
  const Eigen::Matrix2d reciprocal = 2 * pi * cell.topLeftCorner<2, 2>().inverse().transpose();
  const double largest = 16 / (lid - blobs.centres.row(2).maxCoeff());
  const int reach =
      static_cast<int>(largest * cell.colwise().norm().head<2>().maxCoeff() / (2 * pi));
  const std::complex<double> i(0, 1);
  for (int x = 0; x <= reach; ++x)
    for (int y = x == 0 ? 1 : -reach; y <= reach; ++y) {
      const Eigen::Vector2d k = reciprocal * Eigen::Vector2d(x, y);
      if (k.norm() > largest) continue;
      const Eigen::Vector2d unit = k.normalized();
      const Eigen::Matrix3cd axes =
          (Eigen::Matrix3cd() << i * unit.x(), 0, -unit.y(), i * unit.y(), 0, unit.x(), 0, 1, 0)
              .finished();
      Matrix real(3 * n, 3);
      Matrix imaginary(3 * n, 3);
      for (Index j = 0; j < n; ++j) {
        const Vec3 place = blobs.centres.col(j);
        const Eigen::Matrix3cd flow = std::exp(i * k.dot(place.head<2>())) * axes *
                                      wave_at_blob(k.norm(), place.z(), blobs.radii[j], lid);
        real.middleRows<3>(3 * j) = flow.real();
        imaginary.middleRows<3>(3 * j) = flow.imag();
      }
      const Mat3 sheet = wave_above_wall(k.norm(), lid, lid).cast<double>().inverse();
      sum += 2 * (real * sheet * real.transpose() + imaginary * sheet * imaginary.transpose());
    }
  return sum;
}

} // namespace

Matrix lattice_mobility(const BlobGrid &blobs, const Space &space)
{
  Matrix mobility = above_wall(blobs, space.cell);
  if (space.lid)
    mobility -= stopped_by_lid(blobs, space.cell, *space.lid) /
                space.cell.col(0).cross(space.cell.col(1)).norm();
  return mobility;
}

} // namespace multiblob::testing
