// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/routes.hpp"
#include "multiblob/hydro/ewald_plan.hpp"
#include "multiblob/hydro/grid_sum.hpp"
#include "multiblob/hydro/near_sum.hpp"
#include "multiblob/hydro/planned_sum.hpp"

namespace multiblob {

/// The periodic Ewald sum, for ranks that each have their own blobs. A rank gets copies of the
/// blobs within the cutoff of its own, and of those that touch its part of the grid. It sends back
/// what it has added to their velocities.
class SpreadSum : public PlannedSum {
public:
  /// Lengths must be in units of the largest radius on any rank.
  SpreadSum(Points centres, Vector radii, const Mat3 &period, double accuracy,
            const ProductOptions &options);

  void apply(const Matrix &forces, Matrix &velocities) override;
  void forget() override;

private:
  void plan_grid(const PeriodicPlan &plan, double common_radius);
  void plan_pairs(const PeriodicPlan &plan, double common_radius);

  Points centres_; ///< the own blobs, and then the copies for the pairs
  Vector radii_;
  Splitting splitting_;
  ProductOptions options_;
  std::unique_ptr<Routes> to_pairs_;
  std::optional<NearSum> near_;
  std::unique_ptr<Routes> to_grid_;
  std::optional<GridSum<double>> grid_;
  std::optional<GridSum<float>> single_grid_;
};

} // namespace multiblob
