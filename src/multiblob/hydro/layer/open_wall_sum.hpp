// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/layer/layer_sum.hpp"
#include "multiblob/hydro/pairs/direct_product.hpp"

namespace multiblob {

/// The fast blob product above a wall at z = 0 that has open sides: the sum in a periodic layer
/// about twice as wide as the blobs, less the flow of their periodic copies.
///
/// The copies are far away, so that flow is smooth. It is interpolated from proxies: a few blobs at
/// Chebyshev's points of the blobs' box, among which it is the periodic product less the direct
/// one.
class OpenWallSum : public PlannedSum {
public:
  OpenWallSum(const Points &centres, const Vector &radii, double accuracy,
              const ProductOptions &options);

  /// Collective. The periodic layer that it uses.
  static Layer layer_about(const Points &centres, const Communicator &owners);

  void apply(const Matrix &forces, Matrix &velocities) override;
  void free_pair_cache() override { periodic_.free_pair_cache(); }

private:
  /// Calls `visit(first proxy of a line along x, its weight)` for a blob.
  template <class Visit> void for_proxy_lines(Index blob, const Visit &visit) const;

  const Communicator &owners_;
  LayerSum periodic_;
  Eigen::Array4i orders_; ///< along x, y and z, and in the squared radius
  Matrix shares_;         ///< a column for each blob: its weights along each of those
  std::unique_ptr<LayerSum> periodic_proxies_;
  std::unique_ptr<DirectProduct> open_proxies_;
};

} // namespace multiblob
