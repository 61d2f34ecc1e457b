#include "multiblob/blob_models/sampled_slip.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

namespace {

/// Each quadratic fits the first number of neighbours, and the second number are blended.
constexpr int fitted_neighbours = 18;
constexpr int blended_neighbours = 6;

/// A point may be this share of the shape's half-width from its surface.
constexpr double farthest_point = 0.2;

/// A slip is tangential if its normal part is below this share of it, in the root mean square. That
/// allows for facets, which the slip of the smooth surface crosses.
constexpr double tangential_share = 0.15;

/// Surfaces whose normals have a cosine below this are on opposite sides.
constexpr double opposite_cosine = -0.6;

} // namespace

SampledSlip::SampledSlip(const Shape &shape, const Points &points, const Points &velocities)
    : tree_({points.colwise().begin(), points.colwise().end()})
{
  // A union of spheres may stand for a smooth surface through their centres.
  const double allowed =
      (shape.pieces().size() > 1 && shape.is_separate_spheres() ? 2 : farthest_point) *
      half_width(shape);
  double across = 0;
  for (Index k = 0; k < points.cols(); ++k) {
    const SurfacePoint near = nearest_surface_point(shape, points.col(k));
    if (!(std::abs(near.distance) <= allowed))
      throw Error("point ", k + 1, " is ", std::abs(near.distance),
                  near.distance < 0 ? " beneath" : " above", " the surface. The points must be on ",
                  "it, in the body's frame and in the script's units of length");
    samples_.push_back({near.normal, velocities.col(k)});
    across += std::pow(near.normal.dot(velocities.col(k)), 2);
  }
  tangential_ = std::sqrt(across) <= tangential_share * velocities.norm();
  for (int k = 0; k < count(samples_); ++k) fit(k);
}

SampledSlip::Terms SampledSlip::terms_at(const Vec3 &offset)
{
  Terms terms;
  terms << offset, offset.cwiseAbs2(),
      std::sqrt(2.0) * offset.cwiseProduct(Vec3(offset.y(), offset.z(), offset.x()));
  return terms;
}

std::vector<std::pair<double, int>> SampledSlip::neighbours(const Vec3 &point, const Vec3 &normal,
                                                            int wanted) const
{
  auto found = tree_.nearest(
      point, wanted, [&](int k) { return samples_[k].normal.dot(normal) > opposite_cosine; });
  if (found.empty()) found.push_back(tree_.nearest(point));
  return found;
}

void SampledSlip::fit(int k)
{
  // Points on a surface leave some terms undetermined, and so do too few points.
  constexpr double regularisation = 1e-3;
  Sample &own = samples_[k];
  const Vec3 &centre = tree_.points()[k];
  const auto near = neighbours(centre, own.normal, fitted_neighbours + 1);
  own.reach = near.back().first;
  if (own.reach == 0) return;
  Matrix normal_matrix = regularisation * Matrix::Identity(9, 9);
  Matrix sums = Matrix::Zero(9, 3);
  for (const auto &[distance, j] : near) {
    const Terms terms = terms_at((tree_.points()[j] - centre) / own.reach);
    const double weight = 1 / (0.1 + std::pow(distance / own.reach, 2));
    normal_matrix += weight * terms * terms.transpose();
    sums += weight * terms * (samples_[j].velocity - own.velocity).transpose();
  }
  own.slopes = dense::solve_definite(normal_matrix, sums).transpose();
}

Vec3 SampledSlip::at(const Vec3 &point, const Vec3 &normal) const
{
  const auto near = neighbours(point, normal, blended_neighbours + 1);
  if (near[0].first == 0) return samples_[near[0].second].velocity;
  // The weights fall to nearly zero at the last neighbour, so the result is continuous.
  const double last = 1.001 * near.back().first;
  Vec3 sum = Vec3::Zero();
  double weights = 0;
  for (const auto &[distance, k] : near) {
    const Sample &own = samples_[k];
    const Vec3 offset = point - tree_.points()[k];
    const double weight = std::pow(near[0].first * (1 / distance - 1 / last), 2);
    // A quadratic is not extrapolated beyond the points that it fits.
    sum += weight * (own.velocity + own.slopes * terms_at(offset / std::max(own.reach, distance)));
    weights += weight;
  }
  return sum / weights;
}

} // namespace multiblob
