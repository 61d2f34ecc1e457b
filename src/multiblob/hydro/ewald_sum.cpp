#include "multiblob/hydro/ewald_sum.hpp"

#include "multiblob/core/error.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace multiblob {

namespace {

std::vector<int> first_numbers(Index n)
{
  std::vector<int> numbers(n);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

} // namespace

EwaldSum::EwaldSum(Points centres, const Vector &radii, const std::optional<Mat3> &period,
                   double accuracy, const ProductOptions &options)
    : centres_(std::move(centres)), radii_(radii),
      common_radius_(radii.minCoeff() == radii.maxCoeff() ? radii[0] : 0),
      splitting_(Splitting::of(accuracy)), options_(options)
{
  period ? plan_periodic(*period) : plan_unbounded();
}

/// The blobs in a cubed cutoff at which pairs and grid cost the same, for a grid of `padding` times
/// the blobs' volume.
double EwaldSum::best_occupancy(double padding) const
{
  const double points = padding * std::pow(grid_density * splitting_.bandwidth(), 3);
  const bool single = options_.single_precision && splitting_.accuracy() > 3e-7;
  return std::sqrt((single ? 6 : 3) * points) * std::pow(options_.cutoff_factor, 3);
}

void EwaldSum::plan_periodic(const Mat3 &period)
{
  const Mat3 inverse = period.inverse();
  for (auto centre : centres_.colwise())
    centre -= period * (inverse * centre).array().floor().matrix();
  const std::vector<int> all = first_numbers(radii_.size());
  const double volume = std::abs(period.determinant());
  const double longest = 0.5 * std::cbrt(volume) * options_.cutoff_factor;
  const double even = std::min(longest, std::cbrt(best_occupancy(1) * volume / count(all)));

  // Clumps make the pairs dearer, which a shorter cutoff balances.
  double cutoff = std::max(even, options_.shortest_cutoff);
  BlobCells cells(centres_, all, cutoff, period);
  const double excess = cells.occupancy(first_numbers(cells.size())) / best_occupancy(1);
  if (excess > 3) {
    cutoff = std::max(cutoff * std::pow(excess, -1.0 / 6), options_.shortest_cutoff);
    cells = BlobCells(centres_, all, cutoff, period);
  }
  const auto green = [&](double k) { return splitting_.filter(k * cutoff) / (k * k * k * k); };
  add_grid(all, {period, Vec3::Zero(), splitting_.bandwidth() / cutoff, green});
  near_.emplace_back(centres_, radii_, cells, std::vector<bool>(cells.size()),
                     splitting_.smooth_part(cutoff, common_radius_));
}

void EwaldSum::plan_unbounded()
{
  std::vector<int> chosen = first_numbers(radii_.size());
  const Eigen::AlignedBox3d box = bounding_box(centres_, chosen);
  const double across = std::clamp(std::cbrt(count(chosen)) / 9, 2.5, 7.0);
  double cutoff =
      std::max(box.diagonal().norm() / across * options_.cutoff_factor, options_.shortest_cutoff);

  // In place of r, -(reach - r)^2 / (2 reach) up to `reach`: the same mobility, but for a constant.
  const double reach = box.diagonal().norm() + cutoff;
  const auto green = [&](double k) {
    const double x = k * reach;
    return splitting_.filter(k * cutoff) * (1 + std::cos(x) / 2 - 1.5 * std::sin(x) / x) /
           (k * k * k * k);
  };
  add_grid(chosen, {(box.sizes().array() + reach + cutoff).matrix().asDiagonal(), box.min(),
                    splitting_.bandwidth() / cutoff, green, 1 / (4 * pi * reach)});

  const double best = best_occupancy(2.5);
  while (!chosen.empty()) {
    const BlobCells cells(centres_, chosen, cutoff, std::nullopt);
    std::vector<bool> crowded(cells.size());
    std::vector<int> crowded_cells;
    chosen.clear();
    for (int cell = 0; cell < cells.size() && cutoff > 1.3 * options_.shortest_cutoff; ++cell) {
      std::vector<int> around;
      for (const BlobCells::Neighbor &near : cells.neighbors(cell)) around.push_back(near.cell);
      if (cells.occupancy(around) < 5 * best) continue;
      crowded[cell] = true;
      crowded_cells.push_back(cell);
      chosen.insert(chosen.end(), cells.members()[cell].begin(), cells.members()[cell].end());
    }
    if (count(crowded_cells) < cells.size())
      near_.emplace_back(centres_, radii_, cells, crowded,
                         splitting_.smooth_part(cutoff, common_radius_));
    if (chosen.empty()) break;

    // The next cutoff suits the typical blob, unless its grid would have too many points for each.
    double ratio = std::cbrt(cells.occupancy(crowded_cells) / best);
    const Vec3 padded = bounding_box(centres_, chosen).sizes().array() / cutoff + 1;
    const double cubes = std::min(padded.prod(), 30.0 * count(crowded_cells));
    ratio = std::max(1.5, std::min(ratio, std::cbrt(5 * count(chosen) / (best * cubes))));
    const double inner = std::max(cutoff / ratio, options_.shortest_cutoff);
    add_band(chosen, cutoff, inner, 1);
    cutoff = inner;
  }
}

void EwaldSum::add_band(const std::vector<int> &chosen, double outer, double inner, double sign)
{
  if (chosen.empty()) return;
  const Eigen::AlignedBox3d box = bounding_box(centres_, chosen);
  const Vec3 period = box.sizes().array() + outer;
  Index axis = 0;
  if (box.sizes().maxCoeff(&axis) > 3 * outer &&
      period.prod() >
          12 * std::pow(outer, 3) * BlobCells(centres_, chosen, outer, std::nullopt).size()) {
    // Mostly empty. A pair in range is in one of two overlapping halves, and counts twice if in
    // both.
    std::array<std::vector<int>, 3> parts;
    for (const int blob : chosen) {
      const double past = centres_(axis, blob) - box.center()[axis];
      if (past < outer / 2) parts[0].push_back(blob);
      if (past > -outer / 2) parts[1].push_back(blob);
      if (std::abs(past) < outer / 2) parts[2].push_back(blob);
    }
    for (int k = 0; k < 3; ++k) add_band(parts[k], outer, inner, k < 2 ? sign : -sign);
    return;
  }
  const auto green = [&](double k) {
    return sign * (splitting_.filter(k * inner) - splitting_.filter(k * outer)) / (k * k * k * k);
  };
  add_grid(chosen, {period.asDiagonal(), box.min(), splitting_.bandwidth() / inner, green});
}

const Communicator &EwaldSum::ranks() const
{
  return radii_.size() >= fewest_shared_blobs ? *options_.ranks : Communicator::alone();
}

bool EwaldSum::has_single_grids() const
{
  // Undoing the window magnifies a grid's rounding, to some millionths.
  constexpr double single_grid_error = 5e-6;
  return options_.single_precision && splitting_.accuracy() >= single_grid_error;
}

void EwaldSum::add_grid(const std::vector<int> &chosen, const SmoothMobility &mobility)
{
  if (!((grid_density * mobility.phase() + splitting_.window()).prod() < 2e9))
    throw Error("the box is too long or too skewed for a grid");
  const bool shared = count(chosen) >= 3000; // smaller grids go whole to the ranks, by turns
  if (!shared && small_grids_++ % ranks().size() != ranks().rank()) return;
  const auto add_to = [&](auto &grids) {
    grids.emplace_back(centres_, radii_, common_radius_, chosen, mobility, splitting_,
                       shared ? ranks() : Communicator::alone());
  };
  has_single_grids() ? add_to(single_grids_) : add_to(grids_);
}

void EwaldSum::forget()
{
  for (NearSum &near : near_) near.forget();
}

void EwaldSum::apply(const Matrix &forces, Matrix &velocities)
{
  const int threads = radii_.size() >= fewest_shared_blobs ? omp_get_max_threads() : 1;
  velocities.setZero(forces.rows(), forces.cols());
  for (NearSum &near : near_)
    near.add_product(forces, velocities,
                     options_.single_precision && near.single_error() <= splitting_.accuracy(),
                     {ranks().rank(), ranks().size(), threads});
  velocities /= 8 * pi;
  const auto add_products = [&](auto &grids) {
    for (auto &grid : grids)
      for (Index c = 0; c < forces.cols(); ++c)
        grid.add_product(forces.col(c).data(), velocities.col(c).data());
  };
  add_products(grids_);
  add_products(single_grids_);
  if (ranks().size() > 1) ranks().sum(velocities.data(), velocities.size());
}

} // namespace multiblob
