// Internal: not part of the library's interface.
#pragma once

#include "multiblob/distance/placed_shape.hpp"

#include <optional>

namespace multiblob {

/// The widest slab between the convex hulls of two meshes. No slab is wider than the meshes' gap,
/// so a search that stops early cannot overstate it.
struct HullSeparation {
  double gap = -infinity;      ///< negative if the hulls overlap
  Vec3 normal = Vec3::UnitZ(); ///< from b to a

  /// The nearest or the deepest points of the hulls, and a triangle near each.
  std::array<Vec3, 2> points{Vec3::Zero(), Vec3::Zero()};
  std::array<int, 2> triangles{};
};

/// By the method of Gilbert, Johnson and Keerthi (1988). It stops at any slab that is wider than
/// `cutoff`. If the hulls overlap, it has no value, unless `with_depth` asks for the least move
/// that parts them. That is found by expanding a polytope (van den Bergen 2001).
std::optional<HullSeparation> hull_separation(const PlacedShape &a, const PlacedShape &b,
                                              double cutoff, bool with_depth);

/// Whether a slab parts the hulls. The search starts from a `guess` at its normal, and stops at a
/// width of `gap`.
bool hulls_are_apart(const PlacedShape &a, const PlacedShape &b, double gap, const Vec3 &guess);

} // namespace multiblob
