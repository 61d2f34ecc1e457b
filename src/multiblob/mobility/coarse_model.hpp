// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/hydro/blob_product.hpp"

namespace multiblob {

/// A blob model reduced to a few large blobs: one for a sphere, and more for a slender body.
struct CoarseBody {
  explicit CoarseBody(const BlobBody &body);

  BlobGrid grid;
  Columns6 distribution; ///< the blob forces that a load causes
  Mat6 remainder;        ///< what the blobs lack of the body's mobility: positive semidefinite
};

/// A cheap mobility for unit viscosity: exact for an isolated body, with the long-range coupling of
/// the true one, and with no iteration. Its vectors have no ghosts.
class CoarseModel {
public:
  CoarseModel(const Scene &scene, const BlobModels &models, std::vector<const CoarseBody *> coarse,
              ProductOptions options);

  Vector apply(const Vector &loads) const;

private:
  std::vector<ModelFrame> frames_;
  std::vector<const CoarseBody *> coarse_;
  Index blobs_ = 0;
  std::unique_ptr<BlobProduct> product_;
};

} // namespace multiblob
