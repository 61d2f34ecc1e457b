// Internal: not part of the library's interface.
#pragma once

#include "multiblob/blob_models/body_frame.hpp"
#include "multiblob/lubrication/lubrication_term.hpp"

namespace multiblob {

/// What the fluid must know of the gaps beside inscribed grids, at one instant: how deeply they
/// overlap, and with lubrication their lubrication terms. Pairs with any other grid have no
/// lubrication term.
class NarrowGaps {
public:
  NarrowGaps(const Scene &scene, const Kinds &kinds, bool lubricated);

  /// This rank's, in the order of their pairs.
  const std::vector<LubricationTerm> &terms() const { return terms_; }

  /// For each own body, the depth of its deepest overlap; or empty, if no grid is inscribed.
  const Vector &overlaps() const { return overlaps_; }

  /// The same after a move that is small beside the bodies' radii.
  Vector overlaps_after(const Vector &move) const;

  /// The derivative along `move` of the loads that the lubrication terms take from bodies at fixed
  /// velocities.
  Vector lubrication_loads_slope(const Vector &move, const Vector &velocities) const;

private:
  std::optional<LubricationTerm> term(const Pair &pair, const Vector &move, double time) const;

  Scene scene_; ///< with every body solid, of its full size, and in a box at rest
  const Kinds &kinds_;
  std::vector<Pair> pairs_;
  std::vector<LubricationTerm> terms_;
  Vector overlaps_;
};

} // namespace multiblob
