// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"
#include "multiblob/neighbors/neighbor_list.hpp"

namespace multiblob {

/// The narrow gaps beside inscribed grids at one instant: how deeply the bodies overlap, and their
/// lubrication terms if those are wanted. A pair with any other grid has no such term.
class NarrowGaps {
public:
  /// Collective. `neighbors` is replaced if it is out of date.
  NarrowGaps(const Scene &scene, const BlobModels &models, bool lubricated,
             std::shared_ptr<const NeighborList> &neighbors, const PairSource &source);

  /// This rank's, in the order of their pairs.
  const std::vector<LubricationTerm> &terms() const { return terms_; }

  /// For each own body, the depth of its deepest overlap; or empty, if no grid is inscribed.
  const Vector &overlaps() const { return overlaps_; }
  /// The same after a move that is small compared with the bodies' radii.
  Vector overlaps_after(const Vector &move) const;

  /// The derivative of dR U along `move`, at fixed velocities U.
  Vector lubrication_loads_slope(const Vector &move, const Vector &velocities) const;

private:
  std::optional<LubricationTerm> term(const Pair &pair, const Vector &move, double time) const;

  Scene scene_; ///< with every body at its full size, in a box at rest
  const BlobModels &models_;
  std::vector<Pair> pairs_; ///< those whose gap is not resolved
  std::vector<LubricationTerm> terms_;
  Vector overlaps_;
};

} // namespace multiblob
