#include "multiblob/hydro/layer/layer_sum.hpp"

namespace multiblob {

namespace {

/// Returns the accuracy to plan for. The margins are empirical, and no benchmark tunes them.
double accuracy_in(const Layer &layer, double accuracy, const SumSettings &settings)
{
  // Inscribed blob grids ask for a short cutoff, and their least mobile modes magnify errors. There
  // a layer's errors are five times a triply periodic sum's, which would make the solve indefinite.
  constexpr double short_cutoff_margin = 10;
  if (settings.shortest_cutoff < default_shortest_cutoff) return accuracy / short_cutoff_margin;
  // In a slit that is hardly wider than its blobs, the walls cancel most of their mobility.
  constexpr double narrow = 3; // blob radii
  constexpr double cancelled = 4;
  return layer.lid.value_or(infinity) < narrow ? accuracy / cancelled : accuracy;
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
                   const SumSettings &settings)
    : centres_(wrapped_into(layer.cell, std::move(centres))), radii_(std::move(radii)),
      settings_(settings), accuracy_(accuracy_in(layer, accuracy, settings)),
      plan_(plan_layer(centres_, radii_, layer, accuracy_, settings)),
      mesh_(make_layer_mesh(centres_, radii_, layer, plan_, settings)),
      halo_(centres_, radii_, all_indices(radii_.size()), plan_.cutoff,
            {cell_of(layer, 1), {true, true, false}, Mat3::Zero(), std::nullopt},
            settings.distribution)
{
  const double cutoff = plan_.cutoff;
  const SmoothPart smooth =
      plan_.splitting->smooth_part(cutoff, common_radius(radii_, settings.distribution.owners()));
  const auto add_near = [&](const Points &places, double top, bool images) {
    const double highest = images ? cutoff : infinity;
    std::vector<int> chosen;
    for (int k = 0; k < places.cols(); ++k)
      if (places(2, k) < highest) chosen.push_back(k);
    // The cell is so tall that no periodic copy in z is in range.
    const BlobCells cells(places, chosen, cutoff, cell_of(layer, top + 3 * cutoff), halo_.owners());
    near_.emplace_back(places, halo_.radii(), cells, std::vector<bool>(cells.size()), smooth,
                       images);
  };
  add_near(halo_.centres(), plan_.highest, false);
  add_near(halo_.centres(), plan_.highest, true);
  if (!layer.lid) return;
  from_lid_ = halo_.centres();
  from_lid_->row(2) = *layer.lid - from_lid_->row(2).array();
  add_near(*from_lid_, *layer.lid - plan_.lowest, true);
}

void LayerSum::apply(const Matrix &forces, Matrix &velocities)
{
  velocities.setZero(forces.rows(), forces.cols());
  halo_.add_product(forces, velocities, [&](const Matrix &loads, Matrix &flow) {
    if (from_lid_) {
      near_[2].add_product(with_z_reversed(loads), flow, accuracy_, settings_);
      flow = with_z_reversed(std::move(flow));
    }
    for (const int k : {0, 1}) near_[k].add_product(loads, flow, accuracy_, settings_);
  });
  velocities /= 8 * pi;
  // Replicas divide only the near field. Each of them computes the whole far field.
  settings_.distribution.replicas().sum(velocities.data(), velocities.size());
  mesh_->add_product(forces, velocities);
}

} // namespace multiblob
