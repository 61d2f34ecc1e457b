// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/body_resistance.hpp"
#include "multiblob/mobility/held_coupling.hpp"
#include "multiblob/mobility/narrow_gaps.hpp"
#include "multiblob/mobility/suspension.hpp"

#include <map>

namespace multiblob {

/// What is expensive to make and outlives the bodies' positions. It changes no result.
struct MobilityCache {
  BlobModels models; ///< those that the next two are for
  std::map<BlobModels::value_type, CoarseBody> coarse_bodies;
  std::map<std::pair<BlobModels::value_type, int>, BlobModels::value_type> blended_models;
  std::shared_ptr<PlanCache> plans = make_plan_cache();
  std::shared_ptr<const NeighborList> neighbors; ///< the integrator shares it with contact
  PairSource pair_source;                        ///< from which that list may be rebuilt
};

/// The matrices of the rigid multiblob problem for one placement of the bodies, at unit viscosity.
/// It never changes. The scene, the models and the cache must outlive it.
class MobilitySystem {
public:
  /// Collective.
  MobilitySystem(const Scene &scene, const BlobModels &models, bool lubrication,
                 const GapSmoothing &smoothing, ProductOptions options, MobilityCache &cache);
  MobilitySystem(const MobilitySystem &) = delete;
  MobilitySystem &operator=(const MobilitySystem &) = delete;

  /// The blobs after a small move of the own bodies. Collective.
  Suspension displaced(const Vector &move) const;

  /// A cheap approximation of the bodies' velocities: linear, symmetric and positive definite.
  Vector approximate(const Vector &loads) const;

  const Scene &scene;
  const BlobModels &models;
  const ProductOptions product_options;
  const NarrowGaps gaps;
  const BlobModels preconditioners; ///< the models that define the whitened variables
  const Suspension blobs;
  const BodyResistance resistance;
  std::optional<HeldCoupling> held_coupling;

  std::vector<const CoarseBody *> coarse_bodies() const;

private:
  MobilityCache &cache_;
  mutable std::optional<CoarseModel> coarse_model_; ///< made at its first use
};

} // namespace multiblob
