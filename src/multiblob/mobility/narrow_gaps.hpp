// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/film.hpp"
#include "multiblob/mobility/body_frame.hpp"

namespace multiblob {

/// What the fluid must know of the gaps beside inscribed grids, at one instant: how deeply they
/// overlap, and with lubrication their films. Pairs with any other grid have no film.
class NarrowGaps {
public:
  NarrowGaps(const Scene &scene, const Kinds &kinds, bool lubricated);

  /// This rank's, in the order of their pairs.
  const std::vector<Film> &films() const { return films_; }

  /// For each own body, the depth of its deepest overlap; or empty, if no grid is inscribed.
  const Vector &overlaps() const { return overlaps_; }

  /// The same after a move that is small beside the bodies' radii.
  Vector overlaps_after(const Vector &move) const;

  /// The derivative along `move` of the loads that the films take from bodies at fixed velocities.
  Vector film_loads_slope(const Vector &move, const Vector &velocities) const;

private:
  std::optional<Film> film(const Pair &pair, const Vector &move, double time) const;

  Scene scene_; ///< with every body solid, of its full size, and in a box at rest
  const Kinds &kinds_;
  std::vector<Pair> pairs_;
  std::vector<Film> films_;
  Vector overlaps_;
};

} // namespace multiblob
