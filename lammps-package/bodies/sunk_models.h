#pragma once

#include "parsing/multiblob_settings.h"

#include <map>

namespace multiblob::lammps {

/// The blob models of held bodies that are sunk in the wall or the lid. Each has those blobs of the
/// body's matched grid that are in the fluid, because an inscribed grid cannot be cut.
class SunkModels {
public:
  /// Replaces `model` if the body is sunk. Throws if none of its blobs is in the fluid.
  void replace(const Scene &scene, int body, const BuiltShape &built, const TypeSettings &type,
               std::shared_ptr<const BlobBody> &model);

private:
  struct Known {
    std::shared_ptr<const BlobBody> whole;
    std::map<std::vector<int>, std::weak_ptr<const BlobBody>> parts; ///< by their blobs
  };

  void forget_unused();

  std::map<std::shared_ptr<const BlobBody>, Known> known_;
};

} // namespace multiblob::lammps
