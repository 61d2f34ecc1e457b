#pragma once

#include "multiblob/distance/path.hpp"
#include "multiblob/neighbors/neighbor_list.hpp"

namespace multiblob {

/// How a step breaks the guarantee.
struct Violation {
  Pair pair;
  double gap;         ///< at the end of the step
  bool on_path;       ///< the gap at the end is wide enough, but the path is not clear
  std::string reason; ///< "bodies 17 and 204 end with a gap of 0.003"
};

/// A straight part of a step: the bodies' move, and the strain of the box as it is by then.
struct Substep {
  Vector move;
  Mat3 strain;
};

/// The scene after a substep, by which any swelling is over. With a halo it is collective.
Scene after_substep(Scene scene, const Substep &substep);

/// What a caller may know of a step. All is checked before use, so a wrong hint does no harm.
struct StepHints {
  /// The step as a body vector. Two orientations alone cannot tell a turn of over half a circle
  /// from the shorter one the other way.
  const Vector *move = nullptr;

  /// Saves the search for pairs.
  const NeighborList *neighbors = nullptr;

  /// The path of a step that was not straight. The guarantee then holds for each substep, and the
  /// last one is taken to lead to `after`.
  const std::vector<Substep> *substeps = nullptr;
};

/// The whole guarantee, as a function of the two ends of a step. No value means that
///
///  1. in `after`, every gap between solid bodies, their periodic images and the wall is `dhat` or
///     more, by exact distances and with no tolerance; and
///  2. while positions, sizes and the box change linearly and each body turns steadily, no overlap
///     is deeper than `path_depth` times the thinner body's radius.
///
/// A pair that is `prescribed` is judged by how it starts. If it overlaps or touches, it may do
/// anything. If it starts closer than `dhat`, it must not come to touch. Otherwise the rules hold.
/// A pair that is `joined` may do anything.
///
/// It may refuse a path whose overlap is over `safe_path_depth` radii. The scenes hold the same
/// bodies in the same order, and none is wrapped between them. `verify_step(scene, scene, dhat)`
/// tests the gaps of one scene. With a halo it is collective, and each rank judges its own pairs.
std::optional<Violation> verify_step(const Scene &before, const Scene &after, double dhat,
                                     const StepHints &hints = {});

} // namespace multiblob
