// Internal: not part of the library's interface.
// The size and the proportions of a blob grid, by rules that all shapes share.
#pragma once

#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/grids/surface_grid.hpp"

namespace multiblob {

/// A default grid is coarsened to stay below this size, which keeps its factorisation quick.
inline constexpr int most_default_blobs = 700;

/// Returns the first of the `levels` whose count, `blobs_at(level)`, is nearest to `blobs`.
template <class Count>
int nearest_level(int blobs, const Count &blobs_at, int levels = most_blobs_in_a_body)
{
  int level = 0;
  while (level + 1 < levels && blobs_at(level) + blobs_at(level + 1) < 2 * blobs &&
         blobs_at(level + 1) <= most_blobs_in_a_body)
    ++level;
  return level;
}

/// Returns the default level of an inscribed grid if `blobs` is zero, and otherwise the nearest.
template <class Count> int choose_level(int blobs, const Count &blobs_at)
{
  check_blob_request(blobs);
  if (blobs == 0) return blobs_at(1) <= most_default_blobs ? 1 : 0;
  return nearest_level(blobs, blobs_at, inscribed_levels);
}

/// Rounds lengths of order one, so that a grid is the same in every unit of length.
inline Vec3 rounded(const Vec3 &lengths)
{
  return (lengths * 1e9).array().round() / 1e9;
}

/// Returns the tube of unit radius that has these proportions. Throws if it is too slender.
inline Tube unit_tube(double length, double radius, bool bent)
{
  const Tube tube{rounded(Vec3::Constant(length / radius)).x(), bent};
  if (tube.length > most_slender)
    throw Error("the length can be at most ", most_slender, " radii, not ", tube.length);
  return tube;
}

/// Returns the semi-axes over the smallest. Throws if the ellipsoid is too eccentric.
inline Vec3 unit_axes(const Vec3 &semi_axes)
{
  Vec3 axes = rounded(semi_axes / Shape::ellipsoid(semi_axes).thinnest());
  if (axes.maxCoeff() > most_eccentric)
    throw Error("the semi-axes can differ by a factor of at most ", most_eccentric, ", not ",
                axes.maxCoeff());
  return axes;
}

} // namespace multiblob
