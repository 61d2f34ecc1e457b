#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <memory>

namespace multiblob {

/// The symmetric, positive definite mobility matrix of a fixed set of blobs, for unit viscosity.
class BlobProduct {
public:
  BlobProduct() = default;
  BlobProduct(const BlobProduct &) = delete;
  BlobProduct &operator=(const BlobProduct &) = delete;
  virtual ~BlobProduct() = default;

  /// Computes the blobs' velocities for each column of forces (x, y, z of each blob in turn), to a
  /// relative error of `accuracy` or as near as arithmetic allows. A low accuracy may be much
  /// faster. Returns an estimate of the relative error.
  virtual double apply(const Matrix &forces, Matrix &velocities, double accuracy) = 0;
};

enum class Summation { automatic, direct, fast };

/// Keeps the set-up of the fast sums that does not depend on the blobs' positions. Any number of
/// products may share one cache. It holds at most 64 MB, and never changes a bit of a result.
class PlanCache;
std::shared_ptr<PlanCache> make_plan_cache();

struct ProductOptions {
  Summation sum = Summation::automatic;
  bool single_precision = true; ///< where accuracy allows; it is linear only to round-off
  const Communicator *ranks = &Communicator::alone();
  double cutoff_factor = 1; ///< scales an Ewald sum's cutoffs, which changes only its speed

  /// The least Ewald cutoff, in radii of the largest blob. It must cover every overlap, and keep
  /// the Faxen terms small at the FFT mesh's wavenumbers: at 4, the errors double.
  double shortest_cutoff = 6;

  /// Whether the blobs are distributed: each rank passes only its own blobs, and gets only their
  /// rows. Otherwise every rank passes all the blobs.
  bool spread = false;
  const Communicator &owners() const { return spread ? *ranks : Communicator::alone(); }

  std::shared_ptr<PlanCache> plans = nullptr; ///< if null, nothing is kept between products
};

/// Collective among the blobs' owners. Throws if a rank would hold more than 20 million blobs,
/// which take some 50 GB.
void check_blob_total(Index own, const Communicator &owners);

/// Makes the product for blobs in `space`. Throws if no sum supports those boundary conditions.
std::unique_ptr<BlobProduct> make_product(const Points &centres, const Vector &radii,
                                          const Space &space, const ProductOptions &options);

} // namespace multiblob
