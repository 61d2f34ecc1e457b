#pragma once

#include "multiblob/contact/paper/options.hpp"
#include "multiblob/scene/scene.hpp"

namespace multiblob {

/// A move that takes overlapping bodies to gaps of `dhat` or more, and is as short as can be found.
///
/// The gaps are opened a little at a time, each time by the least move in a measure that counts
/// how far the bodies' surfaces travel. Bodies may pass through each other. Throws, within a
/// bounded effort, if the packing is too dense. The move also closes the scene's joints.
Vector relax_overlaps(const Scene &scene, const ContactOptions &options);

/// Such a move for the joints alone, which ignores all gaps.
Vector close_joints(const Scene &scene);

} // namespace multiblob
