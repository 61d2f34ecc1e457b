#include "multiblob/hydro/layer/layer_sum.hpp"

#include "multiblob/hydro/ewald/ewald_plan.hpp"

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

Mat3 cell_of(const Layer &layer, double height)
{
  Mat3 cell = height * Mat3::Identity();
  cell.topLeftCorner<2, 2>() = layer.cell;
  return cell;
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
      mesh_(centres_, radii_, layer, plan_, options.owners()),
      halo_(centres_, radii_, first_numbers(radii_.size()), plan_.cutoff,
            {cell_of(layer, 1), {true, true, false}, Mat3::Zero(), std::nullopt}, options.owners()),
      has_lid_(layer.lid.has_value())
{
  const double cutoff = plan_.cutoff;
  const SmoothPart smooth =
      plan_.splitting->smooth_part(cutoff, common_radius(radii_, options.owners()));
  const auto add_near = [&](const Points &places, double top, bool images) {
    const double highest = images ? cutoff : infinity;
    std::vector<int> chosen;
    for (int k = 0; k < places.cols(); ++k)
      if (places(2, k) < highest) chosen.push_back(k);
    // So tall that no copy in z is in range.
    const BlobCells cells(places, chosen, cutoff, cell_of(layer, top + 3 * cutoff), halo_.owners());
    near_.emplace_back(places, halo_.radii(), cells, std::vector<bool>(cells.size()), smooth,
                       images);
  };
  add_near(halo_.centres(), plan_.highest, false);
  add_near(halo_.centres(), plan_.highest, true);
  if (!layer.lid) return;
  from_lid_ = halo_.centres();
  from_lid_.row(2) = *layer.lid - from_lid_.row(2).array();
  add_near(from_lid_, *layer.lid - plan_.lowest, true);
}

void LayerSum::free_pair_cache()
{
  near_[0].free_pair_cache();
}

void LayerSum::apply(const Matrix &forces, Matrix &velocities)
{
  TileSet::Share share;
  if (radii_.size() >= fewest_shared_blobs) {
    const Communicator &sharers = options_.spread ? Communicator::alone() : *options_.ranks;
    share = {sharers.rank(), sharers.size(), omp_get_max_threads()};
  }
  velocities.setZero(forces.rows(), forces.cols());
  halo_.add_product(forces, velocities, [&](const Matrix &loads, Matrix &flow) {
    const auto add_near = [&](NearSum &near, const Matrix &given) {
      near.add_product(given, flow, options_.single_precision && near.single_error() <= accuracy_,
                       share);
    };
    if (has_lid_) {
      add_near(near_[2], with_z_reversed(loads));
      flow = with_z_reversed(std::move(flow));
    }
    add_near(near_[0], loads);
    add_near(near_[1], loads);
  });
  velocities /= 8 * pi;
  if (share.ranks > 1) options_.ranks->sum(velocities.data(), velocities.size());
  for (Index c = 0; c < forces.cols(); ++c)
    mesh_.add_product(forces.data() + c * forces.rows(), velocities.data() + c * forces.rows());
}

} // namespace multiblob
