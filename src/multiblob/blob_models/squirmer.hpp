// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"

namespace multiblob {

/// A sphere's grid as a squirmer (Lighthill 1952, Blake 1971). Its surface moves the fluid along
/// the meridians at `b1 sin(t) + b2 sin(t) cos(t)`, with t from the body's +z.
///
/// Alone, it swims along +z at 2 b1 / 3, and its stresslet is -4 pi eta b2 R^2 (z z^T - I / 3): a
/// pusher has b2 < 0. The blobs are given the slip that makes just that, and the exact flow.
BlobBody squirmer(const BlobBody &sphere, double radius, double b1, double b2);

} // namespace multiblob
