// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/layer/layer_series.hpp"

namespace multiblob {

/// The smooth part of the mobility above a wall at z = 0, and perhaps beneath a lid, for one wave
/// exp(i k x) along the wall, between forces at a few heights.
///
/// A thin layer has one `LayerSeries` for the forces and their images. In a tall layer that would
/// fail, because an image's truncation error grows as the square of its height. An image differs
/// from its smooth part only within a cutoff of its wall, so there each wall has a short series of
/// its own, and the series of the forces spans only the heights that they have.
class LayerGreen {
public:
  using Values = LayerSeries::Values;

  /// A layer is thin up to this many cutoffs. At that height the two methods cost about the same.
  static constexpr double thin_in_cutoffs = 2;

  LayerGreen(const Vector &heights, std::optional<double> lid, const Splitting &splitting,
             double cutoff);

  /// The slab of the series of forces at heights from `lowest` to `highest`.
  static LayerSeries::Slab slab_of_forces(double lowest, double highest, std::optional<double> lid,
                                          double cutoff);

  /// One thread's working space.
  struct Scratch {
    LayerSeries::Scratch of_forces;
    std::array<LayerSeries::Scratch, 2> of_images;
    std::array<Values, 2> near_walls;
  };

  /// As `LayerSeries::apply`.
  void apply(double k, Values &values, Scratch &scratch) const;

private:
  struct Images {
    std::vector<int> rows; ///< the heights that are near the wall
    LayerSeries series;
  };

  std::optional<LayerSeries> forces_;
  std::vector<Images> images_;
};

} // namespace multiblob
