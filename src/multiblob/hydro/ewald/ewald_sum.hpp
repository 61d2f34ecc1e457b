// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"
#include "multiblob/hydro/common/planned_sum.hpp"
#include "multiblob/hydro/ewald/placed_mesh.hpp"
#include "multiblob/hydro/pairs/near_sum.hpp"
#include "multiblob/hydro/pairs/pair_halo.hpp"

#include <deque>

namespace multiblob {

/// The blob product at one accuracy and N log N cost, by one splitting for every boundary.
///
/// A periodic fluid takes one mesh, with zero mean flow, and the pairs within its cutoff.
/// Unbounded fluid takes a coarse mesh over all the blobs, with a kernel cut off beyond them (Vico,
/// Greengard and Ferrando 2016). Wherever blobs are crowded within its cutoff, a finer mesh takes
/// the band of wavenumbers down to a shorter cutoff, and so on. A band has a finite range, so its
/// meshes cover only the crowded places, and clusters and filaments cost about as much as a cube.
class EwaldSum : public PlannedSum {
public:
  /// Collective. Lengths must be in units of the largest radius.
  EwaldSum(Points centres, const Vector &radii, const std::optional<Mat3> &period, double accuracy,
           const ProductOptions &options);

  void apply(const Matrix &forces, Matrix &velocities) override;

  void free_pair_cache() override;

private:
  struct Crowding;

  void plan_periodic(const Mat3 &period);
  void plan_unbounded();
  void add_coarse_mesh(const Eigen::AlignedBox3d &box, double cutoff);
  Crowding find_crowding(const BlobCells &cells, double cutoff) const;
  void add_sparse_pairs(const BlobCells &cells, const Crowding &crowding,
                        const Eigen::AlignedBox3d &box, double cutoff);
  void add_band(const std::vector<int> &chosen, double outer, double inner, double sign);
  void add_mesh(const std::vector<int> &chosen, const SmoothMobility &mobility,
                bool is_coarse = false);

  Points centres_;
  Vector radii_;
  const Communicator &owners_;
  const Communicator &sharers_; ///< ranks that all have these blobs, and share the work
  double common_radius_;
  Splitting splitting_;
  ProductOptions options_;
  std::deque<PlacedMesh> meshes_;
  int small_meshes_ = 0;
  std::deque<PairHalo> halos_;
  std::vector<NearSum> near_; ///< one for each halo
};

} // namespace multiblob
