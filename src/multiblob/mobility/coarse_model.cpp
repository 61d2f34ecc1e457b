#include "multiblob/mobility/coarse_model.hpp"

#include "multiblob/linear_algebra/dense.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The coarse model is only a preconditioner, so these change the number of iterations, which the
/// benchmark `jams` counts, and not the answer.
constexpr int max_coarse_blobs = 12;
constexpr double coarse_accuracy = 1e-3;

/// Points along the body's longest axis, each the mean of the blobs near it.
Points coarse_centres(const BlobGrid &grid)
{
  const Vec3 centroid = grid.centres.rowwise().mean();
  const Points arms = grid.centres.colwise() - centroid;
  const dense::Eigenpairs axes = dense::eigenpairs(
      (arms.lazyProduct(arms.transpose()) + grid.radii.squaredNorm() / 3 * Mat3::Identity()) /
      grid.size());
  const double slenderness = std::sqrt(axes.values[2] / axes.values[0]);
  const int n = std::min({static_cast<int>(slenderness + 0.6), max_coarse_blobs, grid.size()});
  if (n == 1) return centroid;

  const Vec3 axis = axes.vectors.col(2);
  const Eigen::ArrayXd along = arms.transpose() * axis;
  const double width = (along.maxCoeff() - along.minCoeff()) / n;
  Points centres(3, n);
  for (int k = 0; k < n; ++k) {
    const double middle = along.minCoeff() + (k + 0.5) * width;
    const Vector weight = (-((along - middle) / width).square() * 2).exp();
    const Vec3 mean = arms * weight / weight.sum();
    centres.col(k) = centroid + mean + (middle - mean.dot(axis)) * axis;
  }
  return centres;
}

} // namespace

CoarseBody::CoarseBody(const BlobBody &body) : grid{coarse_centres(body.grid()), {}}
{
  // The smallest radius at which the coarse body is in no way more mobile than the true one.
  // The true one keeps a share of its mobility to itself, which the error of a product cannot undo.
  const auto fits = [&](double radius) {
    grid.radii.setConstant(grid.centres.cols(), radius);
    const BlobBody coarse(grid);
    Matrix forces = coarse.distribution();
    solve_with_factor(coarse, true, forces);
    distribution = forces.topRows(3 * Index{grid.size()});
    remainder = body.mobility() - (coarse.mobility() - coarse.spin_mobility());
    Matrix margin = remainder - 0.01 * body.mobility();
    return dense::factorise(margin);
  };
  double low = body.grid().radii.minCoeff() / 2;
  double high = 4 * body.size();
  for (int halving = 0; halving < 16; ++halving) {
    const double radius = std::sqrt(low * high);
    (fits(radius) ? high : low) = radius;
  }
  if (fits(high)) return;
  // Blobs almost on one line spin too freely at any radius; one blob does not spin at all.
  grid.centres = Vec3(body.grid().centres.rowwise().mean());
  for (double radius = body.size() / 2; !fits(radius);) radius *= 1.1;
}

CoarseModel::CoarseModel(const Scene &scene, const BlobModels &models,
                         std::vector<const CoarseBody *> coarse, ProductOptions options)
    : coarse_(std::move(coarse))
{
  for (int i = 0; i < scene.owned(); ++i) blobs_ += coarse_[i]->grid.size();
  Points centres(3, blobs_);
  Vector radii(blobs_);
  Index next = 0;
  for (int i = 0; i < scene.owned(); ++i) {
    const ModelFrame &frame = frames_.emplace_back(scene.bodies[i], *models[i]);
    const BlobGrid &grid = coarse_[i]->grid;
    for (int k = 0; k < grid.size(); ++k, ++next) {
      centres.col(next) =
          scene.bodies[i].pose.position + frame.scale * (frame.rotation * grid.centres.col(k));
      radii[next] = frame.scale * grid.radii[k];
    }
  }
  options.single_precision = false;
  if (options.sum == Summation::fast) options.sum = Summation::automatic;
  product_ = make_product(centres, radii, scene.space, options);
}

Vector CoarseModel::apply(const Vector &loads) const
{
  Matrix forces(3 * blobs_, 1);
  Index row = 0;
  for (int i = 0; i < count(frames_); ++i) {
    const Vec6 load = frames_[i].load_to_model(six(loads, i));
    const Columns6 &distribution = coarse_[i]->distribution;
    for (Index k = 0; k < distribution.rows(); k += 3, row += 3)
      forces.block<3, 1>(row, 0) = frames_[i].rotation * (distribution.middleRows<3>(k) * load);
  }
  Matrix flow;
  product_->apply(forces, flow, coarse_accuracy);

  Vector velocities(loads.size());
  row = 0;
  for (int i = 0; i < count(frames_); ++i) {
    const ModelFrame &frame = frames_[i];
    Vec6 motion = coarse_[i]->remainder * frame.load_to_model(six(loads, i));
    const Columns6 &distribution = coarse_[i]->distribution;
    for (Index k = 0; k < distribution.rows(); k += 3, row += 3)
      motion += distribution.middleRows<3>(k).transpose() *
                (frame.scale * (frame.rotation.transpose() * flow.block<3, 1>(row, 0)));
    six(velocities, i) = frame.motion_to_lab(motion);
  }
  return velocities;
}

} // namespace multiblob
