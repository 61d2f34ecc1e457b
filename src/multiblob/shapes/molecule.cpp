#include "multiblob/shapes/molecule.hpp"

#include <algorithm>

namespace multiblob {

namespace {

std::vector<int> positive_entries(const Vector &radii)
{
  std::vector<int> indices;
  for (int k = 0; k < count(radii); ++k)
    if (radii[k] > 0) indices.push_back(k);
  return indices;
}

} // namespace

Molecule::Molecule(const Points &points, Vector radii)
    : radii_(std::move(radii)), blobs_(positive_entries(radii_)), frame_(points, centroid(points))
{
  const Pose at = pose(points);
  sites_ = at.orientation.conjugate().toRotationMatrix() * (points.colwise() - at.position);
}

Molecule Molecule::resized(Vector radii) const
{
  Molecule other = *this;
  other.radii_ = std::move(radii);
  return other;
}

Vec3 Molecule::centroid(const Points &points) const
{
  Vec3 sum = Vec3::Zero();
  for (const int k : blobs_) sum += points.col(k) - points.col(0);
  return points.col(0) + sum / count(blobs_);
}

bool Molecule::fits(const Points &points, double extent) const
{
  // The frame passes the rounding of three points on to all the others, a few times magnified.
  const double allowed = 1e3 * round_off * (extent + points.lpNorm<Eigen::Infinity>());
  const Pose at = pose(points);
  const Mat3 rotation = at.orientation.toRotationMatrix();
  for (Index k = 0; k < points.cols(); ++k)
    if (!((at.position + rotation * sites_.col(k) - points.col(k)).norm() <= allowed)) return false;
  return true;
}

std::optional<Pose> Molecule::pose_after_box_change(const Points &points, const Mat3 &old_cell,
                                                    const Mat3 &cell,
                                                    const Points &old_images) const
{
  const double extent = std::max(cell.norm(), old_cell.norm());
  const Points carried = old_cell * cell.inverse() * points;
  if (fits(carried, extent)) return Pose{centroid(points), pose(carried).orientation};
  const Points left = points - (cell - old_cell) * old_images;
  if (fits(left, extent)) return pose(left);
  return std::nullopt;
}

bool looks_wrapped(const Points &points, const Mat3 &cell, int axis, double link)
{
  const Vec3 across = cell.inverse().row(axis);
  Vector fractions = points.transpose() * across;
  std::sort(fractions.begin(), fractions.end());
  const Index n = fractions.size();
  if (n < 2) return false;
  const double widest = (fractions.tail(n - 1) - fractions.head(n - 1)).maxCoeff();
  return widest > 1 - (fractions[n - 1] - fractions[0]) && widest > link * across.norm();
}

} // namespace multiblob
