// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/coarse_model.hpp"
#include "multiblob/mobility/suspension.hpp"

namespace multiblob {

/// The part of the preconditioner for the loads that hold bodies.
///
/// Those loads are unknowns, and their flows reach far, so a solve that treats each body as
/// isolated takes more products as the system grows. Here they are found together, from the coarse
/// model of the held bodies: h = (N_HH)^-1 v, for velocities v that the held components should not
/// have.
class HeldCoupling {
public:
  /// `coarse` has an entry for each body of the scene.
  HeldCoupling(const Scene &scene, const BlobModels &models,
               const std::vector<const CoarseBody *> &coarse, const ProductOptions &options);

  /// Whether it saves more than it costs.
  static bool is_worthwhile(const Scene &scene, const BlobModels &models,
                            const std::vector<const CoarseBody *> &coarse);

  /// Takes a whitened residual, in which each held body has the loads that it would need in
  /// isolation, and gives them those that they need together. That solve has a low accuracy, so
  /// this is not exactly linear.
  Vector precondition(const Suspension &suspension, Vector residual) const;

private:
  /// For vectors over the held bodies: their held components, and h for isolated bodies.
  Vector held_part(const Vector &whole) const { return whole.cwiseProduct(mask_); }
  Vector single_body_loads(const Vector &velocities) const;

  std::vector<int> bodies_;
  std::vector<Mat6> single_body_; ///< the inverse of an isolated body's N_HH
  Vector mask_;
  std::unique_ptr<CoarseModel> model_;
};

} // namespace multiblob
