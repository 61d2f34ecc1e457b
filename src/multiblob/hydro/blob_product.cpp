#include "multiblob/hydro/blob_product.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/hydro/ewald/ewald_plan.hpp"
#include "multiblob/hydro/ewald/ewald_sum.hpp"
#include "multiblob/hydro/gathered_product.hpp"
#include "multiblob/hydro/layer/open_wall_sum.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace multiblob {

namespace {

/// Gives each product to the direct sum or to a fast one. Those are planned when first needed, for
/// a ladder of accuracies, so that a solve's products can loosen and still share a few plans.
class ChosenProduct : public BlobProduct {
public:
  ChosenProduct(const Points &centres, const Vector &radii, const Space &space,
                const ProductOptions &options)
      : blobs_(centres, radii, space.wall, space.lid),
        unit_(options.owners().greatest(blobs_.radii.lpNorm<Eigen::Infinity>())), space_(space),
        options_(options)
  {
    if (options.spread && !space.any_periodic()) given_centres_ = centres;
  }

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override
  {
    constexpr int finest = 7;
    const double steps = std::ceil((-std::log10(accuracy) - 2) / 1.5 - 1e-9);
    const int level = static_cast<int>(std::clamp<double>(steps, 0, finest));
    const double made = std::pow(10, -2 - 1.5 * level);
    const bool may_be_direct = !space_.any_periodic() && options_.sum == Summation::automatic;
    auto [entry, is_new] = sums_.try_emplace(level);
    std::unique_ptr<PlannedSum> &sum = entry->second;
    if (is_new && !(may_be_direct && direct_is_faster(level, made))) sum = plan(made);
    if (!sum || (may_be_direct && steps > finest)) {
      if (!direct_) direct_ = make_direct();
      return direct_->apply(forces, velocities, accuracy);
    }

    for (auto &[other, unused] : sums_)
      if (other != level && unused) unused->free_pair_cache();
    if (space_.wall) {
      sum->apply(blobs_.damping.asDiagonal() * forces, velocities);
      velocities = blobs_.damping.asDiagonal() * velocities;
    } else {
      sum->apply(forces, velocities);
    }
    velocities /= unit_;
    return made;
  }

private:
  std::unique_ptr<PlannedSum> plan(double accuracy) const
  {
    const Points centres = blobs_.centres / unit_;
    const Vector radii = blobs_.radii / unit_;
    const Mat3 cell = space_.cell / unit_;
    if (!space_.wall)
      return std::make_unique<EwaldSum>(centres, radii,
                                        space_.any_periodic() ? std::optional(cell) : std::nullopt,
                                        accuracy, options_);
    if (!space_.any_periodic())
      return std::make_unique<OpenWallSum>(centres, radii, accuracy, options_);
    Layer layer{cell.topLeftCorner<2, 2>(), std::nullopt};
    if (space_.lid) layer.lid = (*space_.lid - *space_.wall) / unit_;
    return std::make_unique<LayerSum>(centres, radii, layer, accuracy, options_);
  }

  std::unique_ptr<BlobProduct> make_direct() const
  {
    if (!options_.spread) return std::make_unique<DirectProduct>(blobs_, options_);
    ProductOptions direct = options_;
    direct.sum = Summation::direct;
    return std::make_unique<GatheredProduct>(given_centres_, blobs_.radii, space_, direct);
  }

  bool direct_is_faster(int level, double accuracy) const
  {
    // The numbers of blobs at which the two sums cost about the same, planning included.
    constexpr std::array<double, 8> even{3500, 6000, 10000, 15000, 18000, 28000, 40000, 55000};
    const Vector &radii = blobs_.radii;
    const Communicator &owners = options_.owners();
    const double total = owners.total(count(radii));
    if (total < even.at(level) * (common_radius(radii, owners) > 0 ? 1 : 1.5)) return true;
    if (!space_.wall) return false;
    // Above a wall the fast sum has one mesh, which gains nothing if the blobs are tall or
    // clustered.
    constexpr double wall_pair_cost = 2; // nanoseconds
    const Points centres = blobs_.centres / unit_;
    return wall_pair_cost * total * total / 2 <
           plan_layer(centres, radii / unit_, OpenWallSum::layer_about(centres, owners), accuracy,
                      options_)
               .cost;
  }

  ConfinedBlobs blobs_;
  double unit_;
  Space space_;
  ProductOptions options_;
  Points given_centres_; ///< if they may have to be gathered
  std::unique_ptr<BlobProduct> direct_;
  std::map<int, std::unique_ptr<PlannedSum>> sums_; ///< null where the direct sum is faster
};

} // namespace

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
  if (space.any_periodic() && !space.is_layer() && (!space.all_periodic() || space.wall))
    throw Error("a periodic fluid is periodic in all three directions, or in x and y above a wall");
  if (space.lid && !space.is_layer())
    throw Error("a fluid with a lid has a wall, and is periodic in x and y");
  const bool direct = !space.any_periodic() && options.sum == Summation::direct;
  if (options.spread &&
      (direct || options.ranks->total(count(radii)) < fewest_blobs_for_a_shared_mesh))
    return std::make_unique<GatheredProduct>(centres, radii, space, options);
  if (direct) return std::make_unique<DirectProduct>(centres, radii, space.wall, options);
  return std::make_unique<ChosenProduct>(centres, radii, space, options);
}

} // namespace multiblob
