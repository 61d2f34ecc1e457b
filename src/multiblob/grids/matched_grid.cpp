#include "multiblob/grids/matched_grid.hpp"

#include "multiblob/grids/grid_size.hpp"
#include "multiblob/grids/resistance.hpp"

#include <nlopt.hpp>

#include <cmath>
#include <functional>

namespace multiblob {

namespace {

/// The error in each entry, relative to the largest entry of its block. Blocks that symmetry makes
/// vanish, or nearly so, are measured against the diagonal ones instead.
Mat6 relative_error(const Mat6 &resistance, const Mat6 &target)
{
  const auto largest = [&](int i, int j) { return target.block<3, 3>(i, j).cwiseAbs().maxCoeff(); };
  const double floor = 0.05 * std::sqrt(largest(0, 0) * largest(3, 3));
  Mat6 error = resistance - target;
  for (const int i : {0, 3})
    for (const int j : {0, 3})
      error.block<3, 3>(i, j) /= i == j ? largest(i, j) : std::max(largest(i, j), floor);
  // A rod's spin is far smaller than its tumbling, and would otherwise count for nothing.
  for (int k = 0; k < 6; ++k) error(k, k) = resistance(k, k) / target(k, k) - 1;
  return error;
}

struct Parameter {
  double start;
  double low;
  double high;
};

/// Returns the parameters with the least squared error. The benchmark `small` times the fit.
Vector fit(const std::vector<Parameter> &parameters,
           const std::function<Mat6(const Vector &)> &error)
{
  constexpr double pull = 3e-4;    // towards the start, which makes the minimum unique
  constexpr double stalled = 0.97; // the ratio of successive errors at which the fit stops
  constexpr int most_rounds = 12;
  const int n = count(parameters);
  Vector x(n);
  Vector width(n);
  std::vector<double> low(n);
  std::vector<double> high(n);
  for (int k = 0; k < n; ++k) {
    x[k] = parameters[k].start;
    width[k] = parameters[k].high - parameters[k].low;
  }
  const Vector start = x;
  const auto residual = [&](const Vector &at) {
    Vector r(36 + n);
    r << error(at).reshaped(), pull * (at - start).cwiseQuotient(width);
    return r;
  };

  // Gauss-Newton: NLopt minimises each linearisation within the bounds and a trust region.
  struct Model {
    Matrix jacobian;
    Vector r;
  } model{Matrix(36 + n, n), residual(x)};
  const nlopt::func squares = [](unsigned size, const double *step, double *slope, void *data) {
    const Model &m = *static_cast<const Model *>(data);
    const Vector r = m.r + m.jacobian * Eigen::Map<const Vector>(step, size);
    const double unit = m.r.squaredNorm();
    if (slope != nullptr) Eigen::Map<Vector>(slope, size) = 2 / unit * m.jacobian.transpose() * r;
    return r.squaredNorm() / unit;
  };
  double trust = 0.25;
  for (int round = 0; round < most_rounds; ++round) {
    for (int k = 0; k < n; ++k)
      model.jacobian.col(k) = (residual(x + 1e-5 * width[k] * Vector::Unit(n, k)) - model.r) / 1e-5;
    const double before = model.r.norm();
    for (int attempt = 0; attempt < 4; ++attempt, trust /= 3) {
      for (int k = 0; k < n; ++k) {
        low[k] = std::min(0.0, std::max(-trust, (parameters[k].low - x[k]) / width[k]));
        high[k] = std::max(0.0, std::min(trust, (parameters[k].high - x[k]) / width[k]));
      }
      nlopt::opt optimiser(nlopt::LD_SLSQP, n);
      optimiser.set_min_objective(squares, &model);
      optimiser.set_lower_bounds(low);
      optimiser.set_upper_bounds(high);
      optimiser.set_xtol_abs(1e-12);
      optimiser.set_maxeval(500);
      std::vector<double> step(n, 0.0);
      double least = 0;
      try {
        optimiser.optimize(step, least);
      } catch (const std::runtime_error &) { // stopped by round-off: `step` is its best point
      }
      const Vector next = x + Eigen::Map<Vector>(step.data(), n).cwiseProduct(width);
      const Vector r = residual(next);
      if (!(r.norm() < before)) continue;
      x = next;
      model.r = r;
      break;
    }
    if (model.r.norm() > stalled * before) break;
  }
  return x;
}

MatchedGrid finish(const Points &centres, double blob_radius, double radius, const Mat6 &error)
{
  return {{radius * centres, Vector::Constant(centres.cols(), radius * blob_radius)},
          error.cwiseAbs().maxCoeff()};
}

/// Returns the number of blobs in a ring, for the grid whose size is nearest to `blobs`.
int choose_ring(const Tube &tube, int blobs)
{
  const auto count_of = [&](int around) { return tube_points(tube, around, {}).cols(); };
  if (blobs > 0) return 4 + 2 * nearest_level(blobs, [&](int k) { return count_of(4 + 2 * k); });
  int around = 10; // the spacing of a sphere's default grid
  while (around > 4 && count_of(around) > most_default_blobs) around -= 2;
  return around;
}

MatchedGrid matched_tube(double length, double radius, bool bent, int blobs)
{
  check_blob_request(blobs);
  const Tube tube = unit_tube(length, radius, bent);
  const int around = choose_ring(tube, blobs);
  const double spacing = 2 * pi / around;
  const Mat6 target = true_resistance(tube);
  const auto points = [&](const Vector &x) {
    return tube_points(tube, around, {x[1], x[2], x[3], x[4], tube.bent ? x[5] : 0});
  };
  const auto error = [&](const Vector &x) {
    return relative_error(blob_resistance(points(x), x[0], !tube.bent), target);
  };
  // The blob radius and the `TubeOffsets`. The benchmark `grids` measures the fit in these bounds.
  std::vector<Parameter> parameters{{0.29 * spacing, 0.2 * spacing, 0.5 * spacing},
                                    {0.07 * spacing, 0, 0.35 * spacing},
                                    {0, -0.25 * spacing, 0.25 * spacing},
                                    {0, -0.3, 0.3},
                                    {0, -0.3, 0.3}};
  if (tube.bent) parameters.push_back({0, -0.1 * spacing, 0.1 * spacing});
  const Vector x = fit(parameters, error);
  return finish(tube.to_body_frame() * points(x), x[0], radius, error(x));
}

} // namespace

MatchedGrid matched_sphere(double radius, int blobs)
{
  Shape::sphere(radius);
  check_blob_request(blobs);
  const int level = blobs > 0 ? nearest_level(blobs, [](int k) { return 2 + (10 << (2 * k)); }) : 1;

  const Points unit = icosphere(level);
  const Mat6 target = join(Vec3::Constant(6 * pi), Vec3::Constant(8 * pi)).asDiagonal();
  const auto error = [&](const Vector &x) {
    return relative_error(blob_resistance(x[0] * unit, x[1], true), target);
  };
  // Grid radius and blob radius that make both resistances exact.
  const std::array<Eigen::Vector2d, 3> known{
      {{0.936383, 0.286188}, {0.959259, 0.162785}, {0.973966, 0.092596}}};
  const double spacing = 1.2 / (1 << level);
  const Vector x = level < count(known) ? Vector(known[level])
                                        : fit({{1 - 0.1 * spacing, 1 - 0.5 * spacing, 1},
                                               {0.32 * spacing, 0.2 * spacing, 0.5 * spacing}},
                                              error);
  return finish(x[0] * unit, x[1], radius, error(x));
}

MatchedGrid matched_rod(double length, double radius, int blobs)
{
  if (Shape::rod(length, radius).is_sphere()) return matched_sphere(radius, blobs);
  return matched_tube(length, radius, false, blobs);
}

MatchedGrid matched_rod_along(int axis, double length, double radius, int blobs)
{
  MatchedGrid matched = matched_rod(length, radius, blobs);
  const Points along_z = matched.grid.centres;
  for (int d = 0; d < 3; ++d) matched.grid.centres.row((d + axis + 1) % 3) = along_z.row(d);
  return matched;
}

MatchedGrid matched_boomerang(double length, double radius, int blobs)
{
  Shape::boomerang(length, radius);
  return matched_tube(length, radius, true, blobs);
}

} // namespace multiblob
