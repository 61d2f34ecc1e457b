#include "multiblob/grids/grand_resistance.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/core/rpy.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"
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

/// The derivative of each mode along an axis.
Modes modes_slope(int axis)
{
  return modes_at(Vec3::Unit(axis)) - modes_at(Vec3::Zero());
}

GrandResistance symmetric(const GrandResistance &m)
{
  return (m + m.transpose()) / 2;
}

/// Solves M forces = modes by conjugate gradients, starting from `forces`. Returns modes^T forces
/// in its variational form, whose error is the square of the residual.
GrandResistance solve_modes(const BlobGrid &grid, const Matrix &modes, Matrix &forces)
{
  constexpr int most_products = 500;
  constexpr double tolerance = 1e-3;
  // A product's round-off depends on its threads, and all ranks must make the same grid.
  const Distribution one_thread(Communicator::alone(), false, false);
  DirectProduct product(grid.centres, grid.radii, std::nullopt, {one_thread});
  Matrix response;
  const auto residuals = [&]() -> Matrix {
    product.apply(forces, response, 0);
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
    product.apply(direction(Eigen::all, open), response, tolerance / 10);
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

/// Lists the distinct entries. Those between two strains get little weight, since a coarse grid
/// cannot match everything. The benchmark `shapes` measures the result.
Vector entries_of(const GrandResistance &m)
{
  constexpr double strain_weight = 0.02;
  Vector entries(distinct_entries);
  int next = 0;
  for (int j = 0; j < linear_modes; ++j)
    for (int i = 0; i <= j; ++i) entries[next++] = (i < 6 ? 1 : strain_weight) * m(i, j);
  return entries;
}

/// A grid's misfit, in the basis of modes in which the target is the identity.
class Misfit {
public:
  /// `near`, if given, is the misfit of a similar grid, whose forces are the initial guess.
  Misfit(BlobGrid blobs, const GrandResistance &basis, const Misfit *near = nullptr)
      : grid(std::move(blobs)), basis_(basis),
        forces_(near != nullptr ? near->forces_
                                : Matrix::Zero(3 * Index{grid.size()}, linear_modes))
  {
    residual = entries_of(
        solve_modes(grid, dense::product(linear_velocities(grid.centres), basis), forces_) -
        GrandResistance::Identity());
  }

  BlobGrid grid;
  Vector residual;

  /// Shifting a blob by d changes R by 2 sym(F^T (d . grad) v), where F are its forces, and v is
  /// the modes' flow there minus that of the other blobs. The last column is for the blobs' common
  /// radius, times the root of their number.
  Matrix jacobian() const
  {
    const double radius = grid.radii[0];
    const double step = 1e-7 * radius;
    Matrix slopes(distinct_entries, 3 * Index{grid.size()} + 1);
    Matrix swelling(distinct_entries, grid.size());
    parallel_for(grid.size(), 200, [&](int i) {
      std::array<Modes, 4> flows;
      for (int d = 0; d < 3; ++d) flows[d] = modes_slope(d).lazyProduct(basis_);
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
  GrandResistance basis_;
  Matrix forces_;
};

} // namespace

Matrix linear_velocities(const Points &points)
{
  Matrix modes(3 * points.cols(), linear_modes);
  for (Index k = 0; k < points.cols(); ++k) modes.middleRows<3>(3 * k) = modes_at(points.col(k));
  return modes;
}

GrandResistance grand_resistance(const BlobGrid &grid)
{
  Matrix forces = Matrix::Zero(3 * Index{grid.size()}, linear_modes);
  return solve_modes(grid, linear_velocities(grid.centres), forces);
}

GrandResistance grand_resistance(const BlobGrid &grid, const Matrix &own_mobility)
{
  const Matrix modes = linear_velocities(grid.centres);
  return symmetric(dense::inner(modes, dense::solve_definite(own_mobility, modes)));
}

/// A force density T n on an ellipsoid makes the flow within it linear, G = P T, where P is Hill's
/// tensor. With D^2 the product of the three (a_i^2 + l), and integrals over l from 0 to infinity:
///
///     P_ijkl = d_ik d_jl N_j - d_ij d_kl J_ik - (d_ik d_jl + d_il d_jk) J_ij   (Kronecker's d)
///     N_i = abc / 2 integral 1 / ((a_i^2 + l) D)
///     J_ij = abc / 4 integral l / ((a_i^2 + l) (a_j^2 + l) D)
GrandResistance ellipsoid_resistance(const Vec3 &semi_axes)
{
  // The trapezoidal rule in log l converges exponentially, and reaches round-off at this step.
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

  // G is stored by columns. A pressure, T = I, makes no flow, so it gets an arbitrary stiffness.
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

double rigid_error(const GrandResistance &resistance, const GrandResistance &exact)
{
  Matrix root = exact.topLeftCorner<6, 6>();
  if (!dense::factorise(root)) return infinity;
  const Matrix half = dense::solve_lower(root, (resistance - exact).topLeftCorner<6, 6>());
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
  const GrandResistance basis = dense::solve_lower(root, GrandResistance::Identity()).transpose();
  const auto confined = [&](Points centres) {
    for (auto centre : centres.colwise()) centre = confine(centre);
    return centres;
  };
  Misfit now({confined(grid.centres), grid.radii}, basis);
  std::optional<Matrix> jacobian; // transposed; it is recomputed after each accepted step
  double damping = 1e-3;
  for (int trial = 0; trial < most_trials && now.residual.norm() > matched; ++trial) {
    if (!jacobian) jacobian = now.jacobian().transpose();
    Matrix normal = dense::inner(*jacobian, *jacobian);
    normal.diagonal().array() += damping * normal.diagonal().mean();
    Vector step = -dense::product(*jacobian, dense::solve_definite(normal, now.residual));
    step.tail<1>() /= std::sqrt(grid.size());
    const double fraction =
        std::min(1.0, longest_shift * now.grid.radii[0] / step.cwiseAbs().maxCoeff());
    step *= fraction;
    Misfit next({confined(now.grid.centres + step.head(step.size() - 1).reshaped(3, grid.size())),
                 now.grid.radii.array() + step[step.size() - 1]},
                basis, &now);
    if (!(next.residual.norm() < now.residual.norm())) {
      damping *= damping_factor;
      continue;
    }
    if (fraction == 1) damping /= damping_factor;
    now = std::move(next);
    jacobian.reset();
  }
  grid = now.grid;
  return grand_resistance(grid);
}

} // namespace multiblob
