#include "multiblob/hydro/layer/layer_plan.hpp"

#include "multiblob/hydro/ewald/ewald_plan.hpp"
#include "multiblob/hydro/layer/layer_green.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// An image's potential is differentiated twice and multiplied by two heights, which magnifies the
/// splitting's errors in proportion to the layer's height in cutoffs. The factor is fitted by the
/// test LayerSum.EveryToleranceIsMetAgainstALatticeSum.
constexpr double image_margin = 2;
constexpr double finest_splitting = 1e-13;

/// The phase of the shortest wave over half a panel. Wider panels have fewer points in all, and
/// more for each blob.
constexpr double widest_panel = 14;

/// Nanoseconds, measured with AVX2: for a pair in range, and for its image; for each number that a
/// blob adds to the mesh; for each number of the mesh; for each wave along the wall; and for each
/// wave in z, by itself and at each height.
constexpr double pair_cost = 4;
constexpr double image_cost = 9;
constexpr double spreading_cost = 0.5;
constexpr double transform_cost = 8;
constexpr double mode_cost = 700;
constexpr double wave_cost = 90;
constexpr double series_cost = 9;

/// The points that interpolate the smooth mobility over a panel. Its spectrum is below
/// exp(-beta x^2 / 2) at x times the largest wavenumber, and n points err by 2 (x phase / 2)^n /
/// n!.
int interpolation_order(double phase, double beta, double accuracy)
{
  for (int n = 1;; ++n) {
    const double x = std::min(1.0, std::sqrt(n / beta));
    double error = 2 * std::exp(-beta * x * x / 2);
    for (int k = 1; k <= n; ++k) error *= x * phase / (2 * k);
    if (error <= accuracy) return n;
  }
}

/// The blobs' heights, as far as cost goes.
class HeightSample {
public:
  HeightSample(const Points &centres, const Communicator &owners)
      : blobs_(owners.total(static_cast<double>(centres.cols())))
  {
    constexpr Index most = 500;
    for (Index k = 0; k < centres.cols(); k += 1 + static_cast<Index>(blobs_) / most)
      heights_.push_back(centres(2, k));
    heights_ = gather(owners, std::move(heights_));
    const Eigen::AlignedBox3d box = bounding_box(centres, first_numbers(centres.cols()), owners);
    heights_.insert(heights_.end(), {box.min().z(), box.max().z()});
    std::sort(heights_.begin(), heights_.end());
  }

  double blobs() const { return blobs_; }
  double lowest() const { return heights_.front(); }
  double highest() const { return heights_.back(); }

  /// Of a uniform layer with the same quartiles.
  double thickness() const
  {
    return 2 * (heights_[3 * heights_.size() / 4] - heights_[heights_.size() / 4]);
  }

  double share_below(double height) const
  {
    return static_cast<double>(std::lower_bound(heights_.begin(), heights_.end(), height) -
                               heights_.begin()) /
           count(heights_);
  }

  int panels_in_use(double panel_height) const
  {
    int used = 0;
    double end = -infinity;
    for (const double height : heights_)
      if (height > end) {
        ++used;
        end = height + panel_height;
      }
    return used;
  }

private:
  double blobs_;
  std::vector<double> heights_;
};

LayerPlan plan_with(double cutoff, const HeightSample &heights, int fields, const Layer &layer,
                    double accuracy)
{
  const double top = layer.lid.value_or(heights.highest());
  const double range = heights.highest() - heights.lowest();
  // In half decades, so that few splittings are ever made.
  const double tightening = std::ceil(2 * std::log10(image_margin * (0.5 + top / cutoff))) / 2;
  const Splitting &splitting =
      Splitting::of(std::max(finest_splitting, accuracy * std::pow(10, -tightening)));
  // Second reflections are not split, and come from at least this far.
  const double second_image = layer.lid ? 2 * top - range : infinity;
  LayerPlan plan{};
  plan.splitting = &splitting;
  plan.cutoff = cutoff;
  plan.largest_wavenumber = splitting.bandwidth() / std::min(cutoff, second_image);
  plan.lowest = heights.lowest();
  plan.highest = heights.highest();
  plan.panels = std::max(1.0, std::ceil(plan.largest_wavenumber * range / 2 / widest_panel));
  plan.panel_height = range / plan.panels;
  plan.order = interpolation_order(plan.largest_wavenumber * plan.panel_height / 2,
                                   splitting.bandwidth(), accuracy);
  plan.window = Splitting::of(accuracy).window();

  const double blobs = heights.blobs();
  const double pairs = blobs * blobs / layer.area() * pi * cutoff * cutoff / 2 *
                       std::min(1.0, 4 * cutoff / (3 * heights.thickness()));
  const double images =
      heights.share_below(cutoff / 2) + (layer.lid ? 1 - heights.share_below(top - cutoff / 2) : 0);
  const double modes = 1 + layer.area() * std::pow(plan.largest_wavenumber, 2) / (8 * pi);
  const double nodes =
      plan.order * std::min<double>(plan.panels, heights.panels_in_use(plan.panel_height));
  const double waves =
      1 + splitting.bandwidth() / cutoff * LayerGreen::period_for(top, cutoff) / (3 * pi);
  plan.cost = pairs * (pair_cost + images * image_cost) +
              blobs * std::pow(plan.window, 2) * plan.order * fields * spreading_cost +
              modes * (mode_cost + 3 * nodes * fields * transform_cost +
                       waves * (wave_cost + nodes * series_cost));
  return plan;
}

} // namespace

LayerPlan plan_layer(const Points &centres, const Vector &radii, const Layer &layer,
                     double accuracy, const ProductOptions &options)
{
  const HeightSample heights(centres, options.owners());
  const int fields = common_radius(radii, options.owners()) > 0 ? 3 : 6;
  const auto plan = [&](double cutoff) {
    return plan_with(std::max(cutoff, options.shortest_cutoff), heights, fields, layer, accuracy);
  };
  const double longest = std::sqrt(layer.area()) + heights.highest();
  constexpr double ratio = 1.15;
  LayerPlan best = plan(0);
  for (int n = 1; options.shortest_cutoff * std::pow(ratio, n) < longest; ++n)
    if (const LayerPlan next = plan(options.shortest_cutoff * std::pow(ratio, n));
        next.cost < best.cost)
      best = next;
  return plan(best.cutoff * options.cutoff_factor);
}

} // namespace multiblob
