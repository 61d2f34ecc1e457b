#include "multiblob/hydro/blob_product.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/hydro/direct_product.hpp"

namespace multiblob {

std::unique_ptr<BlobProduct> make_product(const Points &centres, const Vector &radii,
                                          const Space &space, const ProductOptions &options)
{
  if (space.any_periodic()) throw Error("the fluid is unbounded, so no direction can be periodic");
  return std::make_unique<DirectProduct>(centres, radii, space.wall, options);
}

} // namespace multiblob
