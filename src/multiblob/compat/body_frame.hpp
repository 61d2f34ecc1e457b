// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"

namespace multiblob {

using Kinds = BlobModels;

/// `ModelFrame`, under its released names.
struct BodyFrame : ModelFrame {
  const BlobBody *kind;

  BodyFrame(const Body &body, const BlobBody &own) : ModelFrame(body, own), kind(&own) {}

  Vec6 load_to_kind(const Vec6 &load) const { return load_to_model(load); }
  Vec6 motion_to_kind(const Vec6 &motion) const { return motion_to_model(motion); }
  Vec9 gradient_to_kind(const Mat3 &gradient) const { return gradient_to_model(gradient); }
};

} // namespace multiblob
