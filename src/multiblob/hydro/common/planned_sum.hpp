// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/distribution.hpp"
#include "multiblob/hydro/common/plan_cache.hpp"

namespace multiblob {

/// The default of `ProductOptions::shortest_cutoff`.
inline constexpr double default_shortest_cutoff = 6;

/// What `make_product` passes down to a sum. `ProductOptions` describes the other members.
struct SumSettings {
  Distribution distribution = {};
  bool single_precision = true;
  double cutoff_factor = 1;
  double shortest_cutoff = default_shortest_cutoff;
  std::shared_ptr<PlanCache> plans = nullptr;
};

/// A fast matrix-vector product with the blobs' mobility, set up for one accuracy. Lengths are in
/// radii of the largest blob. Constructors and `apply` are collective.
class PlannedSum {
public:
  PlannedSum() = default;
  PlannedSum(const PlannedSum &) = delete;
  PlannedSum &operator=(const PlannedSum &) = delete;
  virtual ~PlannedSum() = default;

  virtual void apply(const Matrix &forces, Matrix &velocities) = 0;

  /// Frees the pair tensors that were stored to speed up later products.
  virtual void free_pair_cache() = 0;
};

/// Collective. Returns the radius that all blobs have, or zero if their radii differ.
inline double common_radius(const Vector &radii, const Communicator &owners)
{
  const double largest = owners.greatest(radii.lpNorm<Eigen::Infinity>());
  return owners.all((radii.array() == largest).all()) ? largest : 0;
}

} // namespace multiblob
