// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/blob_product.hpp"

namespace multiblob {

/// For ranks that each have their own blobs, by the direct sum or a small fast one. Those need all
/// of them on every rank.
class GatheredProduct : public BlobProduct {
public:
  GatheredProduct(const Points &centres, const Vector &radii, const Space &space,
                  ProductOptions options);

  double apply(const Matrix &forces, Matrix &velocities, double accuracy) override;

private:
  /// Every rank's numbers, of which there are `width` for each blob.
  void gather_into(double *all, const double *own, int width) const;

  const Communicator &ranks_;
  std::vector<int> blobs_; ///< of each rank
  Index total_;
  std::unique_ptr<BlobProduct> whole_;
};

} // namespace multiblob
