// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/blob_body.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// Whether a pair is a held body that is fixed to a plane, as a pillar or a bump is: it is sunk in
/// the plane, or it is a mesh that touches it. No fluid then passes between the two.
bool is_sunk(const Scene &scene, const Pair &pair);

/// The blobs of a sunk body that are in the fluid. A blob whose centre is near a plane could hardly
/// move, and is left out too.
std::vector<int> blobs_in_fluid(const Space &space, const Body &body, const BlobGrid &grid);

/// The model of only these blobs, with their slip. It must not be of an inscribed grid.
BlobBody with_blobs(const BlobBody &whole, const std::vector<int> &blobs);

} // namespace multiblob
