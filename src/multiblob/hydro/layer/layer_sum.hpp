// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/layer/layer_plan.hpp"
#include "multiblob/hydro/pairs/near_sum.hpp"

namespace multiblob {

/// The blob product in a layer, with the splitting of the triply periodic sum: pairs and their
/// first images within a cutoff, and an FFT mesh for the rest. There is no shear stress far above a
/// single wall, and no mean pressure gradient in a slit. No blob may reach into a wall.
class LayerSum : public PlannedSum {
public:
  LayerSum(Points centres, Vector radii, const Layer &layer, double accuracy,
           const SumSettings &settings);

  void apply(const Matrix &forces, Matrix &velocities) override;
  void free_pair_cache() override { near_[0].free_pair_cache(); }

private:
  Points centres_;
  Vector radii_;
  SumSettings settings_;
  double accuracy_;
  LayerPlan plan_;
  std::unique_ptr<MeshSum> mesh_;
  PairHalo halo_;
  std::optional<Points> from_lid_; ///< the halo's blobs, mirrored so that the lid is at z = 0
  std::vector<NearSum> near_;      ///< the pairs, their images in the wall, and those in any lid
};

/// Sets up the fast blob product above a wall at z = 0 with open sides. It is the sum in a periodic
/// layer about twice as wide as the blobs, minus the flow of their periodic copies.
///
/// The copies are far away, so their flow is smooth. It is interpolated from proxy blobs at the
/// Chebyshev nodes of the bounding box, where it is the periodic product minus the direct one.
std::unique_ptr<PlannedSum> make_open_wall_sum(const Points &centres, const Vector &radii,
                                               double accuracy, const SumSettings &settings);

/// Returns the periodic layer that this sum uses for blobs with this bounding box.
Layer enclosing_layer(const Eigen::AlignedBox3d &box);

} // namespace multiblob
