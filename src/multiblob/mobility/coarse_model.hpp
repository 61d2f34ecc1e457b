// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/body_frame.hpp"
#include "multiblob/hydro/blob_product.hpp"

namespace multiblob {

/// One kind of body as a few large blobs: one for a sphere, more as it is longer.
struct CoarseKind {
  explicit CoarseKind(const BlobBody &body);

  BlobGrid grid;
  Columns6 spread; ///< the blob forces that a load causes
  Mat6 remainder;  ///< what the blobs lack of the body's mobility: positive semidefinite
};

/// A cheap mobility for unit viscosity: exact for a lone body, with the long-range coupling of the
/// true one, and with no iteration. Its vectors are for the own bodies alone.
class CoarseModel {
public:
  CoarseModel(const Scene &scene, const Kinds &kinds, std::vector<const CoarseKind *> coarse,
              ProductOptions options);

  Vector apply(const Vector &loads);

private:
  std::vector<BodyFrame> frames_;
  std::vector<const CoarseKind *> coarse_;
  Matrix forces_;
  Matrix velocities_;
  std::unique_ptr<BlobProduct> product_;
};

} // namespace multiblob
