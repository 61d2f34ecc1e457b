// Internal: not part of the library's interface.
#pragma once

#include "multiblob/mobility/coarse_model.hpp"
#include "multiblob/mobility/suspension.hpp"

namespace multiblob {

/// The part of the preconditioner for the loads that hold bodies.
///
/// Those loads are unknowns, and their flows reach far, so a solve that treats each body as alone
/// takes more products as the system grows. Here they are found together, from the coarse model of
/// the held bodies: h = (N_HH)^-1 v, for velocities v that the held components should not have.
class HeldCoupling {
public:
  /// `coarse` has an entry for each body of the scene.
  HeldCoupling(const Scene &scene, const Kinds &kinds,
               const std::vector<const CoarseKind *> &coarse, const ProductOptions &options);

  /// Whether it saves more than it costs.
  static bool pays(const Scene &scene, const Kinds &kinds,
                   const std::vector<const CoarseKind *> &coarse);

  /// Takes a whitened residual, in which each held body has the loads that it would need alone, and
  /// gives them those that they need together. That solve is loose, so this is not quite linear.
  Vector precondition(const Suspension &suspension, Vector residual);

private:
  /// For vectors over the held bodies: the held components alone, and h for bodies that are alone.
  Vector held_part(const Vector &whole) const { return whole.cwiseProduct(mask_); }
  Vector lone_loads(const Vector &velocities) const;

  std::vector<int> bodies_;
  std::vector<Mat6> lone_; ///< the inverse of a lone body's N_HH
  Vector mask_;
  std::unique_ptr<CoarseModel> model_;
};

} // namespace multiblob
