#include "multiblob/hydro/ewald/ewald_plan.hpp"

#include <numeric>

namespace multiblob {

namespace {

const Points &wrapped_into(const Mat3 &period, Points &centres)
{
  const Mat3 inverse = period.inverse();
  for (auto centre : centres.colwise())
    centre -= period * (inverse * centre).array().floor().matrix();
  return centres;
}

/// The best cutoff for blobs that fill the cell evenly.
double even_cutoff(double blobs, const Mat3 &period, const Splitting &splitting,
                   const ProductOptions &options)
{
  const double volume = std::abs(period.determinant());
  const double longest = 0.5 * std::cbrt(volume) * options.cutoff_factor;
  const double even = std::cbrt(best_occupancy(1, splitting, options) * volume / blobs);
  return std::max(std::min(longest, even), options.shortest_cutoff);
}

} // namespace

std::vector<int> first_numbers(Index n)
{
  std::vector<int> numbers(n);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

double best_occupancy(double padding, const Splitting &splitting, const ProductOptions &options)
{
  const double points = padding * std::pow(mesh_density * splitting.bandwidth(), 3);
  const bool single = options.single_precision && splitting.accuracy() > 3e-7;
  return std::sqrt((single ? 6 : 3) * points) * std::pow(options.cutoff_factor, 3);
}

double common_radius(const Vector &radii, const Communicator &owners)
{
  const double largest = owners.greatest(radii.lpNorm<Eigen::Infinity>());
  return owners.all((radii.array() == largest).all()) ? largest : 0;
}

bool has_single_meshes(const Splitting &splitting, const ProductOptions &options)
{
  // Undoing the window magnifies a mesh's rounding, to some millionths.
  constexpr double single_mesh_error = 5e-6;
  return options.single_precision && splitting.accuracy() >= single_mesh_error;
}

PeriodicPlan::PeriodicPlan(Points &centres, const Mat3 &period, const Splitting &splitting,
                           const ProductOptions &options)
    : period(period), splitting(splitting),
      cutoff(even_cutoff(options.owners().total(static_cast<double>(centres.cols())), period,
                         splitting, options)),
      cells(wrapped_into(period, centres), first_numbers(centres.cols()), cutoff, period)
{
  // Clumps make the pairs dearer, which a shorter cutoff balances.
  Eigen::Array2d sums(cells.populations().squaredNorm() / cells.volume(),
                      cells.populations().sum());
  options.owners().sum(sums.data(), 2);
  const double excess = sums[0] / sums[1] / best_occupancy(1, splitting, options);
  if (excess <= 3) return;
  cutoff = std::max(cutoff * std::pow(excess, -1.0 / 6), options.shortest_cutoff);
  cells = BlobCells(centres, first_numbers(centres.cols()), cutoff, period);
}

SmoothMobility PeriodicPlan::mobility() const
{
  const auto green = [this](double k) { return splitting.filter(k * cutoff) / (k * k * k * k); };
  return {period, Vec3::Zero(), splitting.bandwidth() / cutoff, green};
}

} // namespace multiblob
