#include "multiblob/hydro/layer/layer_plan.hpp"

#include "multiblob/hydro/layer/layer_green.hpp"
#include "multiblob/hydro/pairs/blob_cells.hpp"

namespace multiblob {

namespace {

/// An image's potential is differentiated twice and multiplied by two heights, which magnifies the
/// splitting's errors by its series' height in cutoffs. The tests of LayerSum calibrate the factor.
constexpr double image_margin = 2;

/// A force at the height h drives a mean flow of h / A, which in a tall, narrow cell is far more
/// than a blob's own speed of 1 / (6 pi). The mesh's errors are in proportion to the larger, and
/// must stay small beside the blob's: the mesh is more accurate by this factor times h / A.
constexpr double mean_flow_margin = 6 * pi;

constexpr double finest_splitting = 1e-13;

/// `accuracy / margin`. The margin is rounded up to half decades, so that few splittings are made.
double with_margin(double accuracy, double margin)
{
  const double extra_digits = std::max(0.0, std::ceil(2 * std::log10(margin)) / 2);
  return std::max(finest_splitting, accuracy * std::pow(10, -extra_digits));
}

/// The largest phase of the shortest wave over half a panel. Wider panels need fewer nodes in all,
/// but more for each blob. The benchmark `layer` measures the result.
constexpr double widest_panel = 14;

// The cost model, in nanoseconds with AVX2. It only chooses the cutoff. The benchmark `layer` times
// the result, and no benchmark fits the separate terms.
constexpr double pair_cost = 4;        ///< for a pair in range
constexpr double image_cost = 9;       ///< for its image in a wall
constexpr double spreading_cost = 0.5; ///< for each number that a blob adds to the mesh
constexpr double transform_cost = 8;   ///< for each number of the mesh
constexpr double mode_cost = 700;      ///< for each wave along the wall
constexpr double wave_cost = 90;       ///< for each of its waves in z
constexpr double series_cost = 9;      ///< for each of those at each node

/// Returns the nodes needed to interpolate the smooth mobility over a panel. At x times the largest
/// wavenumber its spectrum is below exp(-beta x^2 / 2), and the error with n nodes is 2 (x phase /
/// 2)^n / n!.
int interpolation_order(double phase, double beta, double accuracy)
{
  for (int n = 1;; ++n) {
    const double x = std::min(1.0, std::sqrt(n / beta));
    double error = 2 * std::exp(-beta * x * x / 2);
    for (int k = 1; k <= n; ++k) error *= x * phase / (2 * k);
    if (error <= accuracy) return n;
  }
}

/// A sample of the blobs' heights, for the cost model. It includes the two extremes.
class HeightSample {
public:
  HeightSample(const Points &centres, const Communicator &owners)
      : blobs_(owners.total(static_cast<double>(centres.cols())))
  {
    constexpr Index most = 500;
    for (Index k = 0; k < centres.cols(); k += 1 + static_cast<Index>(blobs_) / most)
      heights_.push_back(centres(2, k));
    heights_ = gather(owners, std::move(heights_));
    const Eigen::AlignedBox3d box = bounding_box(centres, owners);
    heights_.insert(heights_.end(), {box.min().z(), box.max().z()});
    std::sort(heights_.begin(), heights_.end());
  }

  double blobs() const { return blobs_; }
  double lowest() const { return heights_.front(); }
  double highest() const { return heights_.back(); }

  /// The thickness of a uniform layer with the same quartiles.
  double thickness() const
  {
    return 2 * (heights_[3 * heights_.size() / 4] - heights_[heights_.size() / 4]);
  }

  double fraction_below(double height) const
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
  const LayerSeries::Slab slab =
      LayerGreen::slab_of_forces(heights.lowest(), heights.highest(), layer.lid, cutoff);
  const double images_top = slab.images[0] ? top : cutoff;
  const Splitting &splitting = Splitting::of(
      with_margin(accuracy, std::max(image_margin * (0.5 + images_top / cutoff),
                                     mean_flow_margin * std::min(cutoff, top) / layer.area())));
  const double mesh_accuracy = std::min(
      accuracy, with_margin(accuracy, mean_flow_margin * std::min(heights.highest(), top / 2) /
                                          layer.area()));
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
                                   splitting.bandwidth(), mesh_accuracy);
  plan.window = &Splitting::of(mesh_accuracy).window();

  const double blobs = heights.blobs();
  const double pairs = blobs * blobs / layer.area() * pi * cutoff * cutoff / 2 *
                       std::min(1.0, 4 * cutoff / (3 * heights.thickness()));
  const double images = heights.fraction_below(cutoff / 2) +
                        (layer.lid ? 1 - heights.fraction_below(top - cutoff / 2) : 0);
  const double modes = 1 + layer.area() * std::pow(plan.largest_wavenumber, 2) / (8 * pi);
  const double nodes =
      plan.order * std::min<double>(plan.panels, heights.panels_in_use(plan.panel_height));
  const auto series = [&](double period, double its_nodes) {
    return (1 + splitting.bandwidth() / cutoff * period / (3 * pi)) *
           (wave_cost + its_nodes * series_cost);
  };
  double all_series = series(slab.period(cutoff), nodes);
  if (!slab.images[0])
    for (const double distance :
         {heights.lowest(), layer.lid.value_or(infinity) - heights.highest()})
      if (distance < cutoff)
        all_series += series(3 * cutoff, std::min(nodes, plan.order * cutoff / plan.panel_height));
  plan.cost = pairs * (pair_cost + images * image_cost) +
              blobs * std::pow(plan.window->points(), 2) * plan.order * fields * spreading_cost +
              modes * (mode_cost + 3 * nodes * fields * transform_cost + all_series);
  return plan;
}

} // namespace

LayerPlan plan_layer(const Points &centres, const Vector &radii, const Layer &layer,
                     double accuracy, const SumSettings &settings)
{
  const HeightSample heights(centres, settings.distribution.owners());
  const int fields = common_radius(radii, settings.distribution.owners()) > 0 ? 3 : 6;
  const auto plan = [&](double cutoff) {
    return plan_with(std::max(cutoff, settings.shortest_cutoff), heights, fields, layer, accuracy);
  };
  const double longest = std::sqrt(layer.area()) + heights.highest();
  constexpr double ratio = 1.15; // between the cutoffs that are tried
  LayerPlan best = plan(0);
  for (int n = 1; settings.shortest_cutoff * std::pow(ratio, n) < longest; ++n)
    if (const LayerPlan next = plan(settings.shortest_cutoff * std::pow(ratio, n));
        next.cost < best.cost)
      best = next;
  return plan(best.cutoff * settings.cutoff_factor);
}

} // namespace multiblob
