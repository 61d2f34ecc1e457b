#include "multiblob/hydro/spread_sum.hpp"

#include "multiblob/core/regions.hpp"

#include <omp.h>

namespace multiblob {

SpreadSum::SpreadSum(Points centres, Vector radii, const Mat3 &period, double accuracy,
                     const ProductOptions &options)
    : centres_(std::move(centres)), radii_(std::move(radii)), splitting_(Splitting::of(accuracy)),
      options_(options)
{
  const double common_radius = options.ranks->all((radii_.array() == 1).all()) ? 1 : 0;
  const PeriodicPlan plan(centres_, period, splitting_, options_);
  plan_grid(plan, common_radius);
  plan_pairs(plan, common_radius);
}

void SpreadSum::plan_grid(const PeriodicPlan &plan, double common_radius)
{
  const SmoothMobility mobility = plan.mobility();
  const GridLayout layout(mobility, splitting_.window(), *options_.ranks, true);
  const Points own = layout.places(centres_, first_numbers(radii_.size()));
  to_grid_ = std::make_unique<Routes>(*options_.ranks, layout.touching(own));
  Points places(3, to_grid_->copies());
  Vector radii(places.cols());
  to_grid_->send(own.data(), 3, places.data());
  to_grid_->send(radii_.data(), 1, radii.data());
  const std::vector<int> all = first_numbers(radii.size());
  if (has_single_grids(splitting_, options_))
    single_grid_.emplace(layout, places, radii, common_radius, all, mobility);
  else
    grid_.emplace(layout, places, radii, common_radius, all, mobility);
}

void SpreadSum::plan_pairs(const PeriodicPlan &plan, double common_radius)
{
  const Communicator &ranks = *options_.ranks;
  const Index own = radii_.size();
  const Vector reach = Vector::Constant(own, plan.cutoff / 2);
  const Space space{plan.period, {true, true, true}, Mat3::Zero(), std::nullopt};
  to_pairs_ = std::make_unique<Routes>(
      ranks, Regions(ranks, space, centres_, reach).touched_by(centres_, reach));
  centres_.conservativeResize(3, own + to_pairs_->copies());
  radii_.conservativeResize(centres_.cols());
  to_pairs_->send(centres_.data(), 3, centres_.data() + 3 * own);
  to_pairs_->send(radii_.data(), 1, radii_.data() + own);
  if (own == 0) return;

  using Owner = BlobCells::Owner;
  std::vector<Owner> owners(own, Owner::here);
  for (int rank = 0; rank < ranks.size(); ++rank)
    owners.insert(owners.end(), to_pairs_->copies_from()[rank],
                  rank < ranks.rank() ? Owner::earlier_rank : Owner::later_rank);
  const BlobCells cells(centres_, first_numbers(radii_.size()), plan.cutoff, plan.period, owners);
  near_.emplace(centres_, radii_, cells, std::vector<bool>(cells.size()),
                splitting_.smooth_part(plan.cutoff, common_radius));
}

void SpreadSum::forget()
{
  if (near_) near_->forget();
}

void SpreadSum::apply(const Matrix &forces, Matrix &velocities)
{
  const Index own = forces.rows();
  Matrix all(3 * radii_.size(), forces.cols());
  all.topRows(own) = forces;
  const auto column = [](auto &matrix, Index c) { return matrix.data() + c * matrix.rows(); };
  for (Index c = 0; c < forces.cols(); ++c)
    to_pairs_->send(column(forces, c), 3, column(all, c) + own);
  Matrix near = Matrix::Zero(all.rows(), all.cols());
  if (near_)
    near_->add_product(all, near,
                       options_.single_precision && near_->single_error() <= splitting_.accuracy(),
                       {0, 1, omp_get_max_threads()});
  near /= 8 * pi;
  velocities = near.topRows(own);

  Vector on_grid(3 * Index{to_grid_->copies()});
  for (Index c = 0; c < forces.cols(); ++c) {
    to_pairs_->add_back(column(near, c) + own, 3, column(velocities, c));
    to_grid_->send(column(forces, c), 3, on_grid.data());
    Vector smooth = Vector::Zero(on_grid.size());
    if (grid_) grid_->add_product(on_grid.data(), smooth.data());
    if (single_grid_) single_grid_->add_product(on_grid.data(), smooth.data());
    to_grid_->add_back(smooth.data(), 3, column(velocities, c));
  }
}

} // namespace multiblob
