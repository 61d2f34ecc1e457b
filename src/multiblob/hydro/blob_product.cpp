#include "multiblob/hydro/blob_product.hpp"

#include "multiblob/core/assert.hpp"
#include "multiblob/core/profile.hpp"
#include "multiblob/hydro/ewald/ewald_sum.hpp"
#include "multiblob/hydro/layer/layer_sum.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"
#include "multiblob/ranks/messages.hpp"

#include <map>

namespace multiblob {

namespace {

// Fast sums are planned only for the accuracies 1e-2, 3e-4, 1e-5, ... 3e-13, so that the many
// accuracies that a solver asks for share a few plans. The benchmark `solve` shows the trade-off.
constexpr double digits_of_first_level = 2;
constexpr double digits_per_level = 1.5;
constexpr int finest_level = 7;

// For each level, the number of equal blobs at which the direct and the fast sum take the same
// time, with set-up. The benchmark `scaling` compares the two sums, but only at 1e-6.
constexpr std::array<double, finest_level + 1> crossover_blobs{3500,  6000,  10000, 15000,
                                                               18000, 28000, 40000, 55000};
constexpr double unequal_crossover_factor = 1.5; ///< unequal radii double the work on the mesh
constexpr double wall_pair_nanoseconds = 2; ///< of the direct sum above a wall: benchmark `direct`

/// This is the one place where the options' ranks become a `Distribution`.
SumSettings sum_settings(const ProductOptions &options, bool large)
{
  return {{*options.ranks, options.spread, large},
          options.single_precision,
          options.cutoff_factor,
          options.shortest_cutoff,
          options.plans};
}

/// Applies the direct sum at every accuracy. The blobs must not be distributed.
class AlwaysDirectProduct : public BlobProduct {
public:
  AlwaysDirectProduct(const Points &centres, const Vector &radii, const Space &space,
                      const ProductOptions &options)
      : sum_(centres, radii, space.wall,
             sum_settings(options, radii.size() >= fewest_blobs_for_parallel_direct_sum))
  {
  }

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override
  {
    return sum_.apply(forces, velocities, accuracy);
  }

private:
  DirectProduct sum_;
};

/// Gathers distributed blobs on every rank, as the direct sum and small fast sums require.
class GatheredProduct : public BlobProduct {
public:
  GatheredProduct(const Points &centres, const Vector &radii, const Space &space,
                  ProductOptions options)
      : ranks_(*options.ranks), blobs_(gather(ranks_, std::vector<int>{count(radii)})),
        total_(std::accumulate(blobs_.begin(), blobs_.end(), Index{0}))
  {
    check_blob_total(total_, Communicator::alone());
    options.spread = false;
    const Points all_centres = gathered(centres.reshaped(), 3).reshaped(3, total_);
    whole_ = make_product(all_centres, gathered(radii, 1), space, options);
  }

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override
  {
    Matrix all_velocities;
    const double error = whole_->apply(gathered(forces, 3), all_velocities, accuracy);
    const Index first = std::accumulate(blobs_.begin(), blobs_.begin() + ranks_.rank(), Index{0});
    velocities = all_velocities.middleRows(3 * first, forces.rows());
    return ranks_.greatest(error);
  }

private:
  /// Stacks the rows of all ranks. There are `width` rows for each blob.
  Matrix gathered(const Matrix &own, int width) const
  {
    const std::vector<Communicator::Span> received = spans_of(blobs_, width * sizeof(double));
    const std::vector<Communicator::Span> sent(blobs_.size(), {0, received[ranks_.rank()].length});
    Matrix all(width * total_, own.cols());
    for (Index c = 0; c < own.cols(); ++c)
      ranks_.exchange(own.data() + c * own.rows(), sent, all.col(c).data(), received);
    return all;
  }

  const Communicator &ranks_;
  std::vector<int> blobs_; ///< the number on each rank
  Index total_;
  std::unique_ptr<BlobProduct> whole_;
};

/// Chooses the direct or a fast sum for each accuracy, and sets it up when it is first needed.
class AdaptiveProduct : public BlobProduct {
public:
  AdaptiveProduct(const Points &centres, const Vector &radii, const Space &space,
                  const ProductOptions &options)
      : blobs_(centres, radii, space.wall, space.lid, options.owners()), space_(space),
        direct_options_(options),
        settings_(sum_settings(options, radii.size() >= fewest_blobs_for_parallel_fast_sum))
  {
    direct_options_.sum = Summation::direct;
    if (!space.any_periodic() && options.sum == Summation::automatic)
      for_direct_sum_ = {centres, radii};
  }

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override
  {
    constexpr double rounding = 1e-9; // so that the accuracy of a level selects that level
    const double wanted =
        std::ceil((-std::log10(accuracy) - digits_of_first_level) / digits_per_level - rounding);
    const int level = static_cast<int>(std::clamp<double>(wanted, 0, finest_level));
    const double achieved = std::pow(10, -digits_of_first_level - digits_per_level * level);
    if (sums_.count(level) == 0) sums_.emplace(level, plan(level, achieved));
    PlannedSum *sum = sums_[level].get();
    if (sum == nullptr || (for_direct_sum_ && wanted > finest_level)) {
      if (!direct_)
        direct_ =
            make_product(for_direct_sum_->first, for_direct_sum_->second, space_, direct_options_);
      return direct_->apply(forces, velocities, accuracy);
    }

    for (auto &[other, unused] : sums_)
      if (other != level && unused) unused->free_pair_cache();
    blobs_.apply_damped(forces, velocities, [&](const Matrix &f) { sum->apply(f, velocities); });
    velocities /= blobs_.unit;
    return achieved;
  }

private:
  /// Returns null if the direct sum is allowed and is faster.
  std::unique_ptr<PlannedSum> plan(int level, double accuracy) const
  {
    const Profile::Timer timer(Stage::planning);
    if (for_direct_sum_ && direct_is_faster(level, accuracy)) return nullptr;
    Profile::count(Stage::planning);
    const Mat3 cell = space_.cell / blobs_.unit;
    const auto period = space_.any_periodic() ? std::optional(cell) : std::nullopt;
    if (!space_.wall)
      return make_ewald_sum(blobs_.centres, blobs_.radii, period, accuracy, settings_);
    if (!period) return make_open_wall_sum(blobs_.centres, blobs_.radii, accuracy, settings_);
    Layer layer{cell.topLeftCorner<2, 2>(), std::nullopt};
    if (space_.lid) layer.lid = (*space_.lid - *space_.wall) / blobs_.unit;
    return std::make_unique<LayerSum>(blobs_.centres, blobs_.radii, layer, accuracy, settings_);
  }

  bool direct_is_faster(int level, double accuracy) const
  {
    const Communicator &owners = settings_.distribution.owners();
    const double total = owners.total(count(blobs_.radii));
    const double factor = common_radius(blobs_.radii, owners) > 0 ? 1 : unequal_crossover_factor;
    if (total < factor * crossover_blobs.at(level)) return true;
    if (!space_.wall) return false;
    // Above a wall the fast sum has only one mesh, which is slow for tall or clustered systems.
    const Layer layer = enclosing_layer(bounding_box(blobs_.centres, owners));
    return wall_pair_nanoseconds * total * total / 2 <
           plan_layer(blobs_.centres, blobs_.radii, layer, accuracy, settings_).cost;
  }

  ConfinedBlobs blobs_;
  Space space_;
  ProductOptions direct_options_;
  SumSettings settings_;
  std::optional<std::pair<Points, Vector>> for_direct_sum_; ///< the given blobs, if it is allowed
  std::unique_ptr<BlobProduct> direct_;
  std::map<int, std::unique_ptr<PlannedSum>> sums_; ///< by level; null if the direct sum is faster
};

} // namespace

std::shared_ptr<PlanCache> make_plan_cache()
{
  return std::make_shared<PlanCache>();
}

void check_blob_total(Index own, const Communicator &owners)
{
  constexpr Index most = 20'000'000;
  const auto held = static_cast<Index>(owners.greatest(static_cast<double>(own)));
  if (held > most)
    throw Error("there are ", held, " blobs on one rank, and the limit with full hydrodynamics is ",
                most);
}

std::unique_ptr<BlobProduct> make_product(const Points &centres, const Vector &radii,
                                          const Space &space, const ProductOptions &options)
{
  MULTIBLOB_ASSERT(ProductOptions().shortest_cutoff == default_shortest_cutoff);
  if (space.any_periodic() && !space.is_layer() && (!space.all_periodic() || space.wall))
    throw Error("a periodic fluid is periodic in all three directions, or in x and y above a wall");
  if (space.lid && !space.is_layer())
    throw Error("a fluid with a lid has a wall, and is periodic in x and y");
  const bool direct = !space.any_periodic() && options.sum == Summation::direct;
  if (options.spread &&
      (direct || options.ranks->total(count(radii)) < fewest_blobs_for_partitioned_mesh))
    return std::make_unique<GatheredProduct>(centres, radii, space, options);
  if (direct) return std::make_unique<AlwaysDirectProduct>(centres, radii, space, options);
  return std::make_unique<AdaptiveProduct>(centres, radii, space, options);
}

} // namespace multiblob
