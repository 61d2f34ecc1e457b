#include "multiblob/hydro/layer_sum.hpp"

#include <Eigen/LU>
#include <omp.h>

namespace multiblob {

namespace {

double accuracy_in(const Layer &layer, double accuracy, const ProductOptions &options)
{
  // Inscribed grids ask for a short cutoff, and their least mobile modes magnify errors. In those
  // modes a layer's are five times the triply periodic sum's, which would make the solve
  // indefinite.
  constexpr double short_cutoff_margin = 10;
  if (options.shortest_cutoff < ProductOptions().shortest_cutoff)
    return accuracy / short_cutoff_margin;
  // In a slit that is hardly wider than its blobs, the walls cancel most of their mobility.
  constexpr double narrow = 3; // blob radii
  constexpr double cancelled = 4;
  return layer.lid.value_or(infinity) < narrow ? accuracy / cancelled : accuracy;
}

Points wrapped_into(const Layer &layer, Points centres)
{
  const Eigen::Matrix2d inverse = layer.cell.inverse();
  for (auto centre : centres.colwise())
    centre.head<2>() -= layer.cell * (inverse * centre.head<2>()).array().floor().matrix();
  return centres;
}

Matrix with_z_reversed(Matrix vectors)
{
  for (Index row = 2; row < vectors.rows(); row += 3) vectors.row(row) *= -1;
  return vectors;
}

} // namespace

LayerSum::LayerSum(Points centres, Vector radii, const Layer &layer, double accuracy,
                   const ProductOptions &options)
    : centres_(wrapped_into(layer, std::move(centres))), radii_(std::move(radii)),
      options_(options), accuracy_(accuracy_in(layer, accuracy, options)),
      plan_(plan_layer(centres_, radii_, layer, accuracy_, options)),
      grid_(centres_, radii_, layer, plan_)
{
  const double cutoff = plan_.cutoff;
  const SmoothPart smooth =
      plan_.splitting->smooth_part(cutoff, radii_.minCoeff() == radii_.maxCoeff() ? radii_[0] : 0);
  const auto add_near = [&](const Points &places, bool images) {
    const double highest = images ? cutoff : infinity;
    std::vector<int> chosen;
    for (int k = 0; k < places.cols(); ++k)
      if (places(2, k) < highest) chosen.push_back(k);
    Mat3 period = Mat3::Zero();
    period.topLeftCorner<2, 2>() = layer.cell;
    period(2, 2) = places.row(2).maxCoeff() + 3 * cutoff; // so tall that no copy in z is in range
    const BlobCells cells(places, chosen, cutoff, period);
    near_.emplace_back(places, radii_, cells, std::vector<bool>(cells.size()), smooth, images);
  };
  add_near(centres_, false);
  add_near(centres_, true);
  if (!layer.lid) return;
  from_lid_ = centres_;
  from_lid_.row(2) = *layer.lid - centres_.row(2).array();
  add_near(from_lid_, true);
}

void LayerSum::forget()
{
  near_[0].forget();
}

void LayerSum::apply(const Matrix &forces, Matrix &velocities)
{
  TileSet::Share share;
  if (radii_.size() >= fewest_shared_blobs)
    share = {options_.ranks->rank(), options_.ranks->size(), omp_get_max_threads()};
  const auto add_near = [&](int k, const Matrix &loads) {
    near_[k].add_product(loads, velocities,
                         options_.single_precision && near_[k].single_error() <= accuracy_, share);
  };
  velocities.setZero(forces.rows(), forces.cols());
  if (from_lid_.size() > 0) {
    add_near(2, with_z_reversed(forces));
    velocities = with_z_reversed(std::move(velocities));
  }
  add_near(0, forces);
  add_near(1, forces);
  velocities /= 8 * pi;
  if (share.ranks > 1) options_.ranks->sum(velocities.data(), velocities.size());
  for (Index c = 0; c < forces.cols(); ++c)
    grid_.add_product(forces.col(c).data(), velocities.col(c).data());
}

} // namespace multiblob
