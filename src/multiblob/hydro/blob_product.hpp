#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <memory>

namespace multiblob {

/// The mobility matrix of a fixed set of blobs, for unit viscosity: symmetric and positive
/// definite.
class BlobProduct {
public:
  BlobProduct() = default;
  BlobProduct(const BlobProduct &) = delete;
  BlobProduct &operator=(const BlobProduct &) = delete;
  virtual ~BlobProduct() = default;

  /// The blobs' velocities for each column of forces (x, y, z of each blob in turn), to a relative
  /// error of `accuracy` or as near as arithmetic allows. A looser product may be much faster.
  /// Returns an estimate of the relative error made.
  virtual double apply(const Matrix &forces, Matrix &velocities, double accuracy) = 0;
};

enum class Summation { automatic, direct, fast };

struct ProductOptions {
  Summation sum = Summation::automatic;
  bool single_precision = true; ///< where accuracy allows; it is linear only to round-off
  const Communicator *ranks = &Communicator::alone();
  double cutoff_factor = 1; ///< scales an Ewald sum's cutoffs, which changes only its speed

  /// In radii of the largest blob. Every overlap must be within the cutoff, and the Faxen terms
  /// tame at the mesh's wavenumbers: at 4, errors are twice those asked for.
  double shortest_cutoff = 6;

  /// Whether each rank gives only its own blobs, and has only their rows. If not, all give all.
  bool spread = false;
  const Communicator &owners() const { return spread ? *ranks : Communicator::alone(); }
};

/// Collective among the blobs' owners. Throws if a rank would hold more than 20 million blobs,
/// which take some 50 GB.
void check_blob_total(Index own, const Communicator &owners);

/// The product for blobs in `space`. Throws if the two do not go together.
std::unique_ptr<BlobProduct> make_product(const Points &centres, const Vector &radii,
                                          const Space &space, const ProductOptions &options);

} // namespace multiblob
