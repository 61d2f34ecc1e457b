#include "multiblob/hydro/blob_product.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/hydro/direct_product.hpp"
#include "multiblob/hydro/ewald_sum.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace multiblob {

namespace {

/// Gives each product to the direct sum or to an Ewald sum. Those are planned when first needed,
/// for a ladder of accuracies, so that a solve's products can loosen and still share a few plans.
class ChosenProduct : public BlobProduct {
public:
  ChosenProduct(Points centres, Vector radii, std::optional<Mat3> period,
                const ProductOptions &options)
      : centres_(std::move(centres)), radii_(std::move(radii)), period_(std::move(period)),
        options_(options)
  {
  }

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override
  {
    constexpr int finest = 7;
    const double steps = std::ceil((-std::log10(accuracy) - 2) / 1.5 - 1e-9);
    const int rung = static_cast<int>(std::clamp<double>(steps, 0, finest));
    const double made = std::pow(10, -2 - 1.5 * rung);
    if (!period_ && options_.sum == Summation::automatic &&
        (steps > finest || radii_.size() < even_at(rung))) {
      if (!direct_) direct_.emplace(centres_, radii_, std::nullopt, options_);
      return direct_->apply(forces, velocities, accuracy);
    }

    const double unit = radii_.maxCoeff();
    auto sum = sums_.find(rung);
    if (sum == sums_.end()) {
      const std::optional<Mat3> period =
          period_ ? std::optional<Mat3>(*period_ / unit) : std::nullopt;
      sum = sums_.try_emplace(rung, centres_ / unit, radii_ / unit, period, made, options_).first;
    }
    for (auto &[other, unused] : sums_)
      if (other != rung) unused.forget();
    sum->second.apply(forces, velocities);
    velocities /= unit;
    return made;
  }

private:
  /// The number of blobs at which the two sums cost about the same, planning included.
  Index even_at(int rung) const
  {
    constexpr std::array<Index, 8> blobs{3500, 6000, 10000, 15000, 18000, 28000, 40000, 55000};
    return blobs.at(rung) * (radii_.minCoeff() == radii_.maxCoeff() ? 2 : 3) / 2;
  }

  Points centres_;
  Vector radii_;
  std::optional<Mat3> period_;
  ProductOptions options_;
  std::optional<DirectProduct> direct_;
  std::map<int, EwaldSum> sums_;
};

} // namespace

std::unique_ptr<BlobProduct> make_product(const Points &centres, const Vector &radii,
                                          const Space &space, const ProductOptions &options)
{
  if (space.any_periodic() && (!space.all_periodic() || space.wall))
    throw Error("a periodic fluid is periodic in all three directions, and has no wall");
  if (space.any_periodic())
    return std::make_unique<ChosenProduct>(centres, radii, space.cell, options);
  if (space.wall || options.sum == Summation::direct)
    return std::make_unique<DirectProduct>(centres, radii, space.wall, options);
  return std::make_unique<ChosenProduct>(centres, radii, std::nullopt, options);
}

} // namespace multiblob
