#include "multiblob/lubrication/sphere_correction.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/grids/inscribed_grid.hpp"
#include "multiblob/grids/own_mobility.hpp"
#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/linear_algebra/dense.hpp"

#include <cmath>
#include <map>
#include <mutex>
#include <tuple>

namespace multiblob {

namespace {

/// For each level, the gap in radii beyond which a grid needs no correction.
constexpr std::array<double, inscribed_levels> unresolved_gaps{1.0, 0.6, 0.3};

/// With no grid, the drag between equal spheres is corrected up to a gap of this many radii. The
/// exact drag includes the pair's far field, which a sum over wider gaps would count many times.
/// With this range, the viscosity at 50% is like that of LF_DEM's leading terms out to 0.5 radii. A
/// wall is one neighbor only, and its range is the second number.
constexpr double range_without_grids = 0.3;
constexpr double wall_range_without_grids = 1;

/// The correction is faded out over this last share of its range.
constexpr double fading_share = 0.4;

/// The drag is capped at that of this gap, in reduced radii, which is below any real roughness.
constexpr double least_gap = 1e-6;

/// The spacing of a table's rows in the logarithm of the gap. Cubics then err by less than 1e-3.
constexpr double row_step = 0.5;

/// The orientations averaged at each level. A coarser grid needs more, but each is cheaper.
constexpr std::array<int, inscribed_levels> orientations{16, 4, 1};

/// The weights of four values at -1, 0, 1 and 2, for a cubic with a continuous slope.
Eigen::Vector4d catmull_rom(double t)
{
  return Eigen::Vector4d(t * (t * (2 - t) - 1), t * t * (3 * t - 5) + 2, t * (t * (4 - 3 * t) + 1),
                         t * t * (t - 1)) /
         2;
}

/// The k-th of a sequence that covers the rotations evenly (Alexa's super-Fibonacci spiral).
Mat3 uniform_rotation(int k, int of)
{
  const double share = (k + 0.5) / of;
  const double alpha = 2 * pi * (k + 0.5) / std::sqrt(2.0);
  const double beta = 2 * pi * (k + 0.5) / 1.533751168755204;
  const double r = std::sqrt(share);
  const double s = std::sqrt(1 - share);
  return Quat(r * std::sin(alpha), r * std::cos(alpha), s * std::sin(beta), s * std::cos(beta))
      .toRotationMatrix();
}

/// The resistance matrix of one or two grids on the z axis, each turned as given.
Matrix dense_resistance(const std::vector<std::pair<GapSide, Mat3>> &spheres, double gap)
{
  std::vector<Index> first{0};
  for (const auto &sphere : spheres)
    first.push_back(first.back() + inscribed_unit_sphere(sphere.first.level).grid.size());
  Points centres(3, first.back());
  Vector radii(first.back());
  Matrix rigid = Matrix::Zero(3 * first.back(), 6 * spheres.size());
  for (Index i = 0; i < count(spheres); ++i) {
    const auto &[side, turn] = spheres[i];
    const BlobGrid &grid = inscribed_unit_sphere(side.level).grid;
    for (Index k = 0; k < grid.size(); ++k) {
      const Vec3 arm = side.radius * turn * grid.centres.col(k);
      centres.col(first[i] + k) = arm + Vec3(0, 0, i == 0 ? gap + side.radius : -side.radius);
      radii[first[i] + k] = side.radius * grid.radii[k];
      rigid.block<3, 6>(3 * (first[i] + k), 6 * i) << Mat3::Identity(), -cross_matrix(arm);
    }
  }
  Space space;
  if (spheres.size() == 1) space.wall = 0;
  Matrix mobility;
  make_product(centres, radii, space, {Summation::direct, false})
      ->apply(Matrix::Identity(rigid.rows(), rigid.rows()), mobility, 0);
  for (Index i = 0; i < count(spheres); ++i) {
    const auto &[side, turn] = spheres[i];
    const InscribedGrid &unit = inscribed_unit_sphere(side.level);
    const Matrix correction =
        (unit.inscription.own_mobility - blob_mobility(unit.grid)) / side.radius;
    for (Index c = 0; c < correction.cols(); c += 3)
      for (Index r = 0; r < correction.rows(); r += 3)
        mobility.block<3, 3>(3 * first[i] + r, 3 * first[i] + c) +=
            turn * correction.block<3, 3>(r, c) * turn.transpose();
  }
  return dense::inner(rigid, dense::solve_definite(std::move(mobility), rigid));
}

/// The resistance of the blob grids alone, averaged over orientations.
RelativeResistance grid_resistance(const GapSide &a, const GapSide &b, double gap)
{
  const bool wall = std::isinf(b.radius);
  if (a.level == no_grid) {
    Vector drags(wall ? 6 : 12);
    for (int k = 0; k < drags.size() / 6; ++k) {
      const double radius = k == 0 ? a.radius : b.radius;
      six(drags, k) = pi * radius * join(Vec3::Constant(6), Vec3::Constant(8 * radius * radius));
    }
    return RelativeResistance::of(drags.asDiagonal(), -a.radius - gap / 2, b.radius + gap / 2);
  }
  const int turns = orientations.at(wall ? a.level : std::max(a.level, b.level));
  RelativeResistance mean;
  for (int k = 0; k < turns; ++k) {
    std::vector<std::pair<GapSide, Mat3>> spheres{{a, uniform_rotation(k, turns)}};
    if (!wall) spheres.emplace_back(b, uniform_rotation(turns + k, 2 * turns + 1));
    mean.add(1.0 / turns, RelativeResistance::of(dense_resistance(spheres, gap),
                                                 -a.radius - gap / 2, b.radius + gap / 2));
  }
  return mean;
}

/// The roots of the correction for a reduced radius of 1, with the pole of squeezing removed.
/// Row k is at the gap `cutoff exp((1 - k) row_step)`.
SphereCorrection::Table make_table(const GapSide &a, const GapSide &b)
{
  const auto gap_of = [&](int k) { return unresolved_gap(a, b) * std::exp((1 - k) * row_step); };
  // Across the narrowest gaps, the grids' resistance is linear.
  constexpr int solved_rows = 10;
  std::array<RelativeResistance, solved_rows + 1> grids;
  parallel_for(count(grids), 2,
               [&](int k) { grids[k] = grid_resistance(a, b, k < solved_rows ? gap_of(k) : 0); });
  std::vector<double> gaps;
  for (int k = 0; gap_of(k) > least_gap * std::exp(-5 * row_step); ++k) gaps.push_back(gap_of(k));
  const std::vector<RelativeResistance> exact = exact_resistances(a.radius, b.radius, gaps);
  SphereCorrection::Table table;
  for (int k = 0; k < count(gaps); ++k) {
    const int solved = std::min(k, solved_rows - 1);
    const double share = gap_of(k) / gap_of(solved);
    RelativeResistance correction = exact[k];
    correction.add(-share, grids[solved]).add(share - 1, grids.back());
    const Mat2 slide = dense::square_root(correction.slide);
    table.emplace_back(std::sqrt(std::max(0.0, correction.squeeze) * gap_of(k)),
                       std::sqrt(std::max(0.0, correction.twist)), slide(0, 0), slide(0, 1),
                       slide(1, 1));
  }
  return table;
}

constexpr int at_wall = std::numeric_limits<int>::max();

/// The table for the ratio of radii b / a = 2^octaves, or for a wall.
const SphereCorrection::Table &table_for(int level_a, int level_b, int octaves)
{
  static std::mutex lock;
  static std::map<std::tuple<int, int, int>, SphereCorrection::Table> known;
  const std::lock_guard hold(lock);
  const std::tuple key{level_a, level_b, octaves};
  if (const auto found = known.find(key); found != known.end()) return found->second;
  const double ratio = octaves == at_wall ? infinity : std::exp2(octaves);
  return known[key] = make_table({1 + 1 / ratio, level_a}, {1 + ratio, level_b});
}

} // namespace

double GapSide::unresolved() const
{
  if (std::isinf(radius)) return 0;
  return radius *
         (level == no_grid ? range_without_grids / std::sqrt(2.0) : unresolved_gaps.at(level));
}

double unresolved_gap(const GapSide &a, const GapSide &b)
{
  const auto &[small, large] =
      std::minmax(a, b, [](auto &p, auto &q) { return p.radius < q.radius; });
  if (small.level == no_grid && std::isinf(large.radius))
    return wall_range_without_grids * small.radius;
  return std::hypot(a.unresolved(), b.unresolved());
}

double effective_gap(double gap, double radius)
{
  return std::hypot(gap, least_gap * radius);
}

double fading(double gap, double cutoff)
{
  const double left = std::clamp((1 - gap / cutoff) / fading_share, 0.0, 1.0);
  return left * (2 - left);
}

SphereCorrection::SphereCorrection(const GapSide &a, const GapSide &b)
    : cutoff_(unresolved_gap(a, b)), radius_(reduced_radius(a.radius, b.radius)),
      mirrored_(std::tie(b.radius, b.level) < std::tie(a.radius, a.level)), weights_(0, 1, 0, 0)
{
  const GapSide &small = mirrored_ ? b : a;
  const GapSide &large = mirrored_ ? a : b;
  if (std::isinf(large.radius)) {
    tables_[1] = &table_for(small.level, 0, at_wall);
    return;
  }
  // The ratio is rounded, so that equal radii need only one table in any unit of length.
  const double octaves = std::round(std::log2(large.radius / small.radius) * 1e9) / 1e9;
  weights_ = catmull_rom(octaves - std::floor(octaves));
  for (int k = 0; k < 4; ++k)
    if (weights_[k] != 0)
      tables_[k] = &table_for(small.level, large.level, static_cast<int>(octaves) + k - 1);
}

RelativeResistance SphereCorrection::root(double gap) const
{
  if (gap >= cutoff_) return {};
  const double place = std::log(cutoff_ / gap) / row_step;
  const int first = static_cast<int>(place);
  const Eigen::Vector4d along = catmull_rom(place - first);
  Row row = Row::Zero();
  for (int t = 0; t < 4; ++t)
    for (int k = 0; tables_[t] != nullptr && k < 4; ++k)
      row += weights_[t] * along[k] * (*tables_[t])[std::min(first + k, count(*tables_[t]) - 1)];
  row *= fading(gap, cutoff_) * std::sqrt(radius_);
  const double coupling = mirrored_ ? -row[3] : row[3];
  return {row[0] * std::sqrt(radius_ / gap), row[1] * radius_,
          (Mat2() << row[2], coupling * radius_, coupling, row[4] * radius_).finished()};
}

RelativeResistance SphereCorrection::at(double gap) const
{
  const RelativeResistance r = root(gap);
  return {r.squeeze * r.squeeze, r.twist * r.twist, r.slide.transpose() * r.slide};
}

std::pair<double, double> SphereCorrection::densities(double gap, double radius) const
{
  const auto drags = [&](double at_gap) -> Eigen::Array2d {
    const RelativeResistance r = root(at_gap);
    // Shearing is what is left of sliding when the spheres are free to roll.
    const double rolling = r.slide.col(1).squaredNorm();
    return {r.squeeze * r.squeeze, rolling > 0 ? std::pow(r.slide.determinant(), 2) / rolling : 0};
  };
  // Each density is the negative slope of its drag. A small sphere ends within the range of the
  // correction, so it also takes the slopes beyond its end, one diameter after another.
  constexpr double step = 1e-3;
  Eigen::Array2d slopes = Eigen::Array2d::Zero();
  for (int k = 0; gap + 2 * k * radius < cutoff_; ++k) {
    const double there = gap + 2 * k * radius;
    slopes += (drags(there * (1 - step)) - drags(there * (1 + step))) / (2 * step * there);
  }
  slopes = slopes.max(0) / (2 * pi * radius_);
  return {slopes[0], slopes[1]};
}

} // namespace multiblob
