#include "multiblob/hydro/layer/layer_green.hpp"

namespace multiblob {

LayerSeries::Slab LayerGreen::slab_of_forces(double lowest, double highest,
                                             std::optional<double> lid, double cutoff)
{
  if (const double top = lid.value_or(highest); top <= thin_in_cutoffs * cutoff)
    return {top, {true, lid.has_value()}, {{0, lid}}};
  if (lid) *lid -= lowest;
  return {highest - lowest, {false, false}, {{-lowest, lid}}};
}

LayerGreen::LayerGreen(const Vector &heights, std::optional<double> lid, const Splitting &splitting,
                       double cutoff)
{
  const LayerSeries::Slab slab =
      slab_of_forces(heights.minCoeff(), heights.maxCoeff(), lid, cutoff);
  forces_.emplace(heights.array() + slab.walls->wall, slab, splitting, cutoff);
  if (slab.images[0]) return;
  for (int wall = 0; wall < (lid ? 2 : 1); ++wall) {
    const double bottom = wall == 0 ? 0 : *lid - cutoff;
    std::vector<int> rows;
    for (int row = 0; row < count(heights); ++row)
      if (heights[row] >= bottom && heights[row] <= bottom + cutoff) rows.push_back(row);
    if (rows.empty()) continue;
    const Vector near = heights(rows).array() - bottom;
    images_.push_back({std::move(rows),
                       LayerSeries(near, {cutoff, {wall == 0, wall == 1}, {}}, splitting, cutoff)});
  }
}

void LayerGreen::apply(double k, Values &values, Scratch &scratch) const
{
  for (int n = 0; n < count(images_); ++n) {
    scratch.near_walls[n] = values(images_[n].rows, Eigen::all);
    images_[n].series.apply(k, scratch.near_walls[n], scratch.of_images[n]);
  }
  forces_->apply(k, values, scratch.of_forces);
  for (int n = 0; n < count(images_); ++n)
    values(images_[n].rows, Eigen::all) += scratch.near_walls[n];
}

} // namespace multiblob
