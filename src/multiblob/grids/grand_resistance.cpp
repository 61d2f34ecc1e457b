#include "multiblob/grids/grand_resistance.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <utility>

namespace multiblob {

namespace {

using Modes = Eigen::Matrix<double, 3, linear_modes>;

/// The velocity of each mode at a point.
Modes modes_at(const Vec3 &p)
{
  Modes modes;
  modes << Mat3::Identity(), -cross_matrix(p), Vec3(0, p.z(), p.y()), Vec3(p.z(), 0, p.x()),
      Vec3(p.y(), p.x(), 0), Vec3(p.x(), -p.y(), 0), Vec3(p.x(), p.y(), -2 * p.z());
  return modes;
}

/// Their derivatives along an axis.
Modes modes_slope(int axis)
{
  return modes_at(Vec3::Unit(axis)) - modes_at(Vec3::Zero());
}

Matrix modes_of(const BlobGrid &grid)
{
  Matrix modes(3 * Index{grid.size()}, linear_modes);
  for (Index k = 0; k < grid.size(); ++k)
    modes.middleRows<3>(3 * k) = modes_at(grid.centres.col(k));
  return modes;
}

/// A product's rounding depends on its threads, and all ranks must make the same grid.
class OneThread {
public:
  OneThread() { omp_set_num_threads(1); }
  OneThread(const OneThread &) = delete;
  OneThread &operator=(const OneThread &) = delete;
  ~OneThread() { omp_set_num_threads(threads_); }

private:
  int threads_ = omp_get_max_threads();
};

GrandResistance symmetric(const GrandResistance &m)
{
  return (m + m.transpose()) / 2;
}

/// Solves M forces = modes by conjugate gradients, from the `forces` given, and returns modes^T
/// forces in the form that is stationary at the solution, whose error is the square of the
/// residual's.
GrandResistance solve_modes(const BlobGrid &grid, const Matrix &modes, Matrix &forces)
{
  constexpr int most_products = 500;
  constexpr double tolerance = 1e-3;
  const OneThread guard;
  const auto product = make_product(grid.centres, grid.radii, {}, {Summation::direct});
  Matrix response;
  const auto residuals = [&]() -> Matrix {
    product->apply(forces, response, 0);
    return modes - response;
  };
  Matrix residual = forces.isZero(0) ? modes : residuals();
  Matrix direction = residual;
  Eigen::ArrayXd squares = residual.colwise().squaredNorm();
  const Eigen::ArrayXd enough = tolerance * tolerance * modes.colwise().squaredNorm();
  for (int k = 0; k < most_products && (squares > enough).any(); ++k) {
    std::vector<Index> open;
    for (Index c = 0; c < forces.cols(); ++c)
      if (squares[c] > enough[c]) open.push_back(c);
    product->apply(direction(Eigen::all, open), response, tolerance / 10);
    for (int n = 0; n < count(open); ++n) {
      const Index c = open[n];
      const double step = squares[c] / direction.col(c).dot(response.col(n));
      forces.col(c) += step * direction.col(c);
      residual.col(c) -= step * response.col(n);
      const double before = std::exchange(squares[c], residual.col(c).squaredNorm());
      direction.col(c) = residual.col(c) + squares[c] / before * direction.col(c);
    }
  }
  return symmetric(dense::inner(forces, modes + residuals()));
}

constexpr int distinct_entries = linear_modes * (linear_modes + 1) / 2;

/// Those between two strains count for little, since a coarse grid cannot match everything.
Vector entries_of(const GrandResistance &m)
{
  constexpr double strain_weight = 0.02;
  Vector entries(distinct_entries);
  int next = 0;
  for (int j = 0; j < linear_modes; ++j)
    for (int i = 0; i <= j; ++i) entries[next++] = (i < 6 ? 1 : strain_weight) * m(i, j);
  return entries;
}

/// A grid's misfit, in the mixtures of modes for which the target is the identity.
class Misfit {
public:
  /// `near` is the misfit of a like grid, if there is one.
  Misfit(BlobGrid blobs, const GrandResistance &mixtures, const Misfit *near = nullptr)
      : grid(std::move(blobs)), mixtures_(mixtures),
        forces_(near != nullptr ? near->forces_
                                : Matrix::Zero(3 * Index{grid.size()}, linear_modes))
  {
    residual = entries_of(solve_modes(grid, dense::product(modes_of(grid), mixtures), forces_) -
                          GrandResistance::Identity());
  }

  BlobGrid grid;
  Vector residual;

  /// Shifting a blob by d changes R by 2 sym(F^T (d . grad) v), where F are its forces, and v is
  /// the modes' flow there less that of the other blobs. The last column is for the blobs' common
  /// radius, times the root of their number.
  Matrix jacobian() const
  {
    const double radius = grid.radii[0];
    const double step = 1e-7 * radius;
    Matrix slopes(distinct_entries, 3 * Index{grid.size()} + 1);
    Matrix swelling(distinct_entries, grid.size());
    parallel_for(grid.size(), 200, [&](int i) {
      std::array<Modes, 4> flows;
      for (int d = 0; d < 3; ++d) flows[d] = modes_slope(d).lazyProduct(mixtures_);
      flows[3].setZero();
      for (Index j = 0; j < grid.size(); ++j) {
        const Vec3 apart = grid.centres.col(i) - grid.centres.col(j);
        const Modes force = forces_.middleRows<3>(3 * j);
        const Mat3 mobility = rpy(apart, radius, radius);
        for (int d = 0; d < 3 && j != i; ++d)
          flows[d] -= Mat3((rpy(apart + step * Vec3::Unit(d), radius, radius) - mobility) / step)
                          .lazyProduct(force);
        flows[3] -= Mat3((rpy(apart, radius + step, radius + step) - mobility) / (2 * step))
                        .lazyProduct(force);
      }
      const Modes own = forces_.middleRows<3>(3 * Index{i});
      for (int d = 0; d < 4; ++d)
        (d < 3 ? slopes.col(3 * i + d) : swelling.col(i)) =
            2 * entries_of(symmetric(own.transpose().lazyProduct(flows[d])));
    });
    slopes.rightCols<1>() = swelling.rowwise().sum() / std::sqrt(grid.size());
    return slopes;
  }

private:
  GrandResistance mixtures_;
  Matrix forces_;
};

} // namespace

GrandResistance grand_resistance(const BlobGrid &grid)
{
  Matrix forces = Matrix::Zero(3 * Index{grid.size()}, linear_modes);
  return solve_modes(grid, modes_of(grid), forces);
}

GrandResistance grand_resistance(const BlobGrid &grid, const Matrix &own_mobility)
{
  const Matrix modes = modes_of(grid);
  return symmetric(dense::inner(modes, dense::solve_definite(own_mobility, modes)));
}

/// A force density T n on an ellipsoid makes the flow within it linear, G = P T, where P is Hill's
/// tensor. With D^2 the product of the three (a_i^2 + l), and integrals over l from 0 to infinity:
///
///     P_ijkl = delta_ik delta_jl N_j - (delta_ij delta_kl J_ik + (delta_ik delta_jl + delta_il
///     delta_jk) J_ij) N_i  = abc / 2 integral 1 / ((a_i^2 + l) D) J_ij = abc / 4 integral l /
///     ((a_i^2 + l) (a_j^2 + l) D)
GrandResistance ellipsoid_resistance(const Vec3 &semi_axes)
{
  // The trapezoidal rule in log l converges exponentially, and this is to rounding.
  constexpr double step = 0.4;
  constexpr int steps = 250;
  const Eigen::Array3d squares = semi_axes.cwiseAbs2();
  double chi = 0;
  Vec3 alpha = Vec3::Zero();
  Mat3 j = Mat3::Zero();
  for (int k = -steps; k <= steps; ++k) {
    const double l = squares.minCoeff() * std::exp(k * step);
    const Vec3 inverses = (squares + l).inverse();
    const double weight = step * l * std::sqrt(inverses.prod());
    chi += weight;
    alpha += weight * inverses;
    j += weight * l * semi_axes.prod() / 4 * inverses * inverses.transpose();
  }

  // G is by columns. A pressure, T = I, makes no flow, so any positive number may stand for that.
  Matrix hill = Matrix::Zero(9, 9);
  Matrix gradients(9, linear_modes);
  for (int column = 0; column < 3; ++column) {
    gradients.middleRows<3>(3 * Index{column}) = modes_slope(column);
    for (int row = 0; row < 3; ++row) {
      hill(3 * column + row, 3 * column + row) +=
          semi_axes.prod() / 2 * alpha[column] - j(row, column);
      hill(3 * column + row, 3 * row + column) -= j(row, column);
      hill(4 * Index{row}, 4 * Index{column}) += 1 - j(row, column);
    }
  }
  GrandResistance resistance = 4 * pi / 3 * semi_axes.prod() *
                               dense::inner(gradients, dense::solve_definite(hill, gradients));
  resistance.diagonal().head<3>() = 16 * pi / (chi + squares * alpha.array());
  return resistance;
}

double rigid_error(const GrandResistance &resistance, const GrandResistance &truth)
{
  Matrix root = truth.topLeftCorner<6, 6>();
  if (!dense::factorise(root)) return infinity;
  const Matrix half = dense::solve_lower(root, (resistance - truth).topLeftCorner<6, 6>());
  return dense::eigenpairs(dense::solve_lower(root, half.transpose())).values.cwiseAbs().maxCoeff();
}

GrandResistance match_resistance(BlobGrid &grid, const GrandResistance &target,
                                 const std::function<Vec3(const Vec3 &)> &confine)
{
  constexpr int most_trials = 12;
  constexpr double matched = 3e-4;
  constexpr double longest_shift = 0.5; // blob radii, in one step
  constexpr double damping_factor = 10;

  Matrix root = target;
  dense::factorise(root);
  const GrandResistance mixtures =
      dense::solve_lower(root, GrandResistance::Identity()).transpose();
  const auto confined = [&](Points centres) {
    for (auto centre : centres.colwise()) centre = confine(centre);
    return centres;
  };
  Misfit now({confined(grid.centres), grid.radii}, mixtures);
  Matrix jacobian;
  double damping = 1e-3;
  for (int trial = 0; trial < most_trials && now.residual.norm() > matched; ++trial) {
    if (jacobian.size() == 0) jacobian = now.jacobian().transpose();
    Matrix normal = dense::inner(jacobian, jacobian);
    normal.diagonal().array() += damping * normal.diagonal().mean();
    Vector step = -dense::product(jacobian, dense::solve_definite(normal, now.residual));
    step.tail<1>() /= std::sqrt(grid.size());
    const double share =
        std::min(1.0, longest_shift * now.grid.radii[0] / step.cwiseAbs().maxCoeff());
    step *= share;
    Misfit next({confined(now.grid.centres + step.head(step.size() - 1).reshaped(3, grid.size())),
                 now.grid.radii.array() + step[step.size() - 1]},
                mixtures, &now);
    const bool gains = next.residual.norm() < now.residual.norm();
    damping = gains && share == 1 ? damping / damping_factor
              : gains             ? damping
                                  : damping * damping_factor;
    if (!gains) continue;
    now = std::move(next);
    jacobian = Matrix();
  }
  grid = now.grid;
  return grand_resistance(grid);
}

} // namespace multiblob
