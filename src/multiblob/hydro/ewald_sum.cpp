#include "multiblob/hydro/ewald_sum.hpp"

#include "multiblob/hydro/ewald_plan.hpp"

#include <omp.h>

#include <algorithm>
#include <cmath>

namespace multiblob {

EwaldSum::EwaldSum(Points centres, const Vector &radii, const std::optional<Mat3> &period,
                   double accuracy, const ProductOptions &options)
    : centres_(std::move(centres)), radii_(radii),
      common_radius_(radii.minCoeff() == radii.maxCoeff() ? radii[0] : 0),
      splitting_(Splitting::of(accuracy)), options_(options)
{
  period ? plan_periodic(*period) : plan_unbounded();
}

void EwaldSum::plan_periodic(const Mat3 &period)
{
  const PeriodicPlan plan(centres_, period, splitting_, options_);
  add_grid(first_numbers(radii_.size()), plan.mobility());
  near_.emplace_back(centres_, radii_, plan.cells, std::vector<bool>(plan.cells.size()),
                     splitting_.smooth_part(plan.cutoff, common_radius_));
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

  const double best = best_occupancy(2.5, splitting_, options_);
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

void EwaldSum::add_grid(const std::vector<int> &chosen, const SmoothMobility &mobility)
{
  // Smaller grids go whole to the ranks, by turns.
  const bool shared = count(chosen) >= fewest_blobs_for_a_shared_grid;
  const GridLayout layout(mobility, splitting_.window(), shared ? ranks() : Communicator::alone(),
                          false);
  if (!shared && small_grids_++ % ranks().size() != ranks().rank()) return;
  const auto add_to = [&](auto &grids) {
    grids.emplace_back(layout, layout.places(centres_, chosen), radii_, common_radius_, chosen,
                       mobility);
  };
  has_single_grids(splitting_, options_) ? add_to(single_grids_) : add_to(grids_);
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
