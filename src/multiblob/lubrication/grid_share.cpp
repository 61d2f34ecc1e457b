#include "multiblob/lubrication/grid_share.hpp"

#include "multiblob/hydro/pairs/cross_kernel.hpp"
#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

namespace {

/// The solve ends when an iteration adds less than this share of Reynolds's dissipation.
constexpr double least_gain = 0.004;
constexpr int most_iterations = 30;

using Spheres = Eigen::Matrix4Xd;

Matrix real_flow(const Spheres &targets, const Spheres &sources, CrossTensor tensor,
                 const Matrix &forces)
{
  Matrix velocities = Matrix::Zero(3 * targets.cols(), 6);
  add_cross_flow({targets.data(), targets.cols()}, {sources.data(), sources.cols()}, tensor,
                 forces.data(), velocities.data());
  return velocities;
}

/// The blobs of a pair, or of a body at a plane, in the whitened variables of `BlobBody`.
class PairBlobs {
public:
  PairBlobs(const std::array<PlacedShape, 2> &sides, const std::array<const BlobBody *, 2> &models)
      : sides_(sides), models_(models), bodies_(models[1] != nullptr ? 2 : 1)
  {
    for (int s = 0; s < bodies_; ++s) {
      const BlobGrid &grid = models[s]->grid();
      blobs_[s].resize(4, grid.size());
      blobs_[s] << sides[s].frame.lazyProduct(grid.centres).colwise() + sides[s].offset,
          sides[s].scale * grid.radii.transpose();
    }
    // The wall's tensor holds only for blobs that are wholly in the fluid.
    if (bodies_ == 1 && (blobs_[0].row(2) - blobs_[0].row(3)).minCoeff() < 0) {
      unmoved_ = blobs_[0];
      blobs_[0].row(2) = blobs_[0].row(2).cwiseMax(blobs_[0].row(3));
    }
  }

  int bodies() const { return bodies_; }
  Index rows() const { return models_[0]->rows() + (bodies_ == 2 ? models_[1]->rows() : 0); }
  template <class M> auto part(M &&columns, int side) const
  {
    return columns.middleRows(side == 0 ? 0 : models_[0]->rows(), models_[side]->rows());
  }

  /// The whitened velocities of one side's blobs under real forces.
  Matrix flow(int side, const Spheres &sources, CrossTensor tensor, const Matrix &forces) const
  {
    return whitened(side, real_flow(blobs_[side], sources, tensor, forces));
  }

  Matrix whitened(int side, Matrix real) const
  {
    turn(sides_[side].frame.transpose() / std::sqrt(sides_[side].scale), real);
    real.conservativeResizeLike(Matrix::Zero(models_[side]->rows(), 6));
    solve_with_factor(*models_[side], false, real);
    return real;
  }

  /// A times whitened forces.
  Matrix apply(const Matrix &forces) const
  {
    Matrix velocities = forces;
    for (int s = 0; s < bodies_; ++s) {
      Matrix real = part(forces, s);
      solve_with_factor(*models_[s], true, real);
      real.conservativeResize(3 * blobs_[s].cols(), 6);
      turn(sides_[s].frame / std::sqrt(sides_[s].scale), real);
      const int other = bodies_ - 1 - s;
      Matrix caused = real_flow(blobs_[other], blobs_[s], across(), real);
      if (unmoved_)
        caused += real_flow(blobs_[0], blobs_[0], CrossTensor::unbounded, real) -
                  real_flow(*unmoved_, *unmoved_, CrossTensor::unbounded, real);
      part(velocities, other) += whitened(other, std::move(caused));
    }
    return velocities;
  }

  /// The tensor that couples a body's forces to the other side.
  CrossTensor across() const
  {
    return bodies_ == 2 ? CrossTensor::unbounded : CrossTensor::wall_image;
  }

private:
  static void turn(const Mat3 &map, Matrix &vectors)
  {
    Eigen::Map<Points> all(vectors.data(), 3, vectors.size() / 3);
    for (auto each : all.colwise()) each = map * Vec3(each);
  }

  const std::array<PlacedShape, 2> &sides_;
  const std::array<const BlobBody *, 2> &models_;
  int bodies_;
  std::array<Spheres, 2> blobs_;
  std::optional<Spheres> unmoved_; ///< if some were moved out of a plane
};

/// Block conjugate gradients for A y = b, from y = 0 and any first directions.
class BlockSolve {
public:
  BlockSolve(const PairBlobs &blobs, Columns6 directions, Columns6 b)
      : solution(Matrix::Zero(b.rows(), 6)), blobs_(blobs), directions_(std::move(directions)),
        residual_(std::move(b))
  {
  }

  /// Returns what the iteration adds to y^T b.
  Mat6 iterate()
  {
    constexpr double regularisation = 1e-10; // relative, for directions that are nearly dependent
    Matrix response = blobs_.apply(directions_);
    Mat6 energy = dense::inner(directions_, response);
    energy.diagonal() += regularisation * directions_.colwise().squaredNorm();
    if (!dense::factorise(energy)) return Mat6::Zero(); // a concave body may overlap in two places
    const Mat6 scaling = dense::solve_lower(energy, Mat6::Identity()).transpose();
    const Conjugate &made = earlier_.emplace_back(
        Conjugate{directions_.lazyProduct(scaling), response.lazyProduct(scaling)});
    const Mat6 amounts = made.directions.transpose().lazyProduct(residual_);
    solution += made.directions.lazyProduct(amounts);
    directions_ = residual_ -= made.response.lazyProduct(amounts);
    // The first directions are not residuals, so all later ones must be made conjugate to them too.
    for (const Conjugate &known : earlier_)
      if (&known == &made || &known == earlier_.data())
        directions_ -=
            known.directions.lazyProduct(Mat6(known.response.transpose().lazyProduct(directions_)));
    return amounts.transpose() * amounts;
  }

  Matrix solution;

private:
  /// Directions that are orthonormal in A, and A times them.
  struct Conjugate {
    Columns6 directions;
    Columns6 response;
  };

  const PairBlobs &blobs_;
  Columns6 directions_;
  Columns6 residual_;
  std::vector<Conjugate> earlier_;
};

} // namespace

GridShare::GridShare(const std::array<PlacedShape, 2> &sides,
                     const std::array<const BlobBody *, 2> &models, const GapFlow &flow,
                     std::optional<int> given_iterations)
{
  const PairBlobs blobs(sides, models);
  Matrix own(blobs.rows(), 6); // the solution if the bodies did not feel each other
  Matrix from_other(blobs.rows(), 6);
  for (int s = 0; s < blobs.bodies(); ++s) {
    const GapFlow::Tractions &tractions = flow.tractions[s];
    Spheres points = Spheres::Zero(4, tractions.points.cols());
    points.topRows<3>() = tractions.points;
    const int other = blobs.bodies() - 1 - s;
    blobs.part(own, s) = blobs.flow(s, points, CrossTensor::unbounded, tractions.forces);
    blobs.part(from_other, other) = blobs.flow(other, points, blobs.across(), tractions.forces);
  }
  BlockSolve solve(blobs, own, own + from_other);
  const Mat6 inverse = dense::solve_definite(flow.drag, Mat6::Identity());
  while (iterations < given_iterations.value_or(most_iterations)) {
    const double gain = inverse.cwiseProduct(solve.iterate()).sum();
    if (++iterations > 1 && !given_iterations && !(gain > least_gain)) break;
  }
  for (int s = 0; s < blobs.bodies(); ++s) forces[s] = blobs.part(solve.solution, s);
}

} // namespace multiblob
