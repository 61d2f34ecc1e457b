#include "multiblob/blob_models/spin_drag.hpp"

#include "multiblob/linear_algebra/dense.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// The volume that two balls share, with their centres `d` apart.
double shared_volume(double a, double b, double d)
{
  if (d >= a + b) return 0;
  if (d <= std::abs(a - b)) return 4 * pi / 3 * std::pow(std::min(a, b), 3);
  return pi * (a + b - d) * (a + b - d) * (d * d + 2 * d * (a + b) - 3 * (a - b) * (a - b)) /
         (12 * d);
}

/// The volume of the best fit to the blobs' union by a weighted sum of them: v^T G^-1 v, with G
/// their shared volumes and v its diagonal. It is exact for separate, nested and coincident blobs.
double joint_volume(const BlobGrid &grid)
{
  Matrix shared(grid.size(), grid.size());
  for (int j = 0; j < grid.size(); ++j)
    for (int i = 0; i < grid.size(); ++i)
      shared(i, j) = shared_volume(grid.radii[i], grid.radii[j],
                                   (grid.centres.col(i) - grid.centres.col(j)).norm());
  const Vector volumes = shared.diagonal();
  return volumes.dot(dense::solve_definite(std::move(shared), volumes).col(0));
}

} // namespace

Mat3 spin_drag_root(const BlobGrid &grid)
{
  const Vec3 centre = grid.centres * grid.radii / grid.radii.sum();
  Mat3 inertia = Mat3::Zero();
  for (int k = 0; k < grid.size(); ++k) {
    const Mat3 cross = cross_matrix(grid.centres.col(k) - centre);
    inertia -= grid.radii[k] * cross * cross;
  }
  const dense::Eigenpairs axes = dense::eigenpairs(inertia / grid.radii.array().cube().sum());
  const Vec3 shares = (1 - 1.5 * axes.values.array()).max(0);
  if (shares.maxCoeff() < 64 * round_off) return Mat3::Zero();
  const Mat3 vectors = axes.vectors;
  return vectors * (6 * joint_volume(grid) * shares).cwiseSqrt().asDiagonal() * vectors.transpose();
}

} // namespace multiblob
