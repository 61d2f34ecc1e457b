// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

/// A point of one mesh that is inside another, in that other's frame and lengths.
struct Penetration {
  double depth = 0;
  Vec3 point = Vec3::Zero();
  MeshPoint on_mesh;
  int edge = 0; ///< the point is a share `along` of this edge; or in the middle of its triangle
  double along = 0;
};

/// Finds the deepest point in `other`, to within `tolerance`, among the edges and face centroids of
/// `own`, by a flood fill from the triangles that cross. The depth is zero if none is inside. No
/// rigid motion changes it by more than it moves the mesh, so it serves as a gap in tests of paths.
class DepthSearch {
public:
  DepthSearch(const Polyhedron &own, const Eigen::Affine3d &to_other, const Polyhedron &other,
              double tolerance)
      : own_(own), to_other_(to_other), other_(other), tolerance_(tolerance),
        listed_(own.triangles().size())
  {
  }

  /// Call this once. `touching` must list every pair of intersecting triangles, `own`'s first.
  Penetration deepest(const std::vector<std::pair<int, int>> &touching)
  {
    for (const auto &[t, across] : touching) {
      list(t);
      for (int edge = 3 * t; edge < 3 * t + 3; ++edge)
        if (const int first = std::min(edge, own_.surface().twins[edge]);
            const auto share = other_.triangles()[across].pierced(at(first, 0), at(first, 1)))
          cuts_.emplace_back(first, *share);
    }
    std::sort(cuts_.begin(), cuts_.end());
    cuts_.erase(std::unique(cuts_.begin(), cuts_.end()), cuts_.end());
    for (const int t : own_.surface().shells)
      if (other_.contains(at(3 * t, 0))) list(t);

    while (!open_.empty()) {
      const int t = open_.back();
      open_.pop_back();
      sample(to_other_ * own_.triangles()[t].centroid(), 3 * t, 0.5);
      for (int edge = 3 * t; edge < 3 * t + 3; ++edge)
        if (const int twin = own_.surface().twins[edge]; search_edge(std::min(edge, twin)))
          list(twin / 3);
    }
    return best_;
  }

private:
  void list(int t)
  {
    if (listed_[t]) return;
    listed_[t] = true;
    open_.push_back(t);
  }

  Vec3 at(int edge, double along) const
  {
    const Triangle &triangle = own_.triangles()[edge / 3];
    return to_other_ * Vec3(triangle.corner(edge) + along * triangle.edge(edge % 3));
  }

  Penetration sample(const Vec3 &point, int edge, double along)
  {
    const MeshPoint on_mesh = other_.nearest(point, last_);
    last_ = on_mesh.triangle;
    Penetration here{-other_.signed_distance(point, on_mesh), point, on_mesh, edge, along};
    if (here.depth > best_.depth) best_ = here;
    return here;
  }
  Penetration sample(int edge, double along) { return sample(at(edge, along), edge, along); }

  /// Between two cuts an edge is all inside or all outside. Returns whether any of it is inside.
  bool search_edge(int edge)
  {
    if (searched_[edge]) return false;
    searched_[edge] = true;
    bool inside = false;
    auto cut = std::lower_bound(cuts_.begin(), cuts_.end(), std::pair(edge, 0.0));
    for (double from = 0; from < 1;) {
      const double to = cut != cuts_.end() && cut->first == edge ? cut++->second : 1;
      const Penetration middle = sample(edge, (from + to) / 2);
      inside = inside || middle.depth > 0;
      if (middle.depth > 0 &&
          middle.depth + (at(edge, to) - middle.point).norm() > best_.depth + tolerance_) {
        refine(sample(edge, from), middle);
        refine(middle, sample(edge, to));
      }
      from = to;
    }
    return inside;
  }

  /// The depth is at most the distance to either end's triangle. Those are convex along the edge,
  /// and so lie below their chords.
  void refine(const Penetration &left, const Penetration &right)
  {
    const auto across = [&](const Penetration &from, const Penetration &to) {
      return other_.triangles()[from.on_mesh.triangle].closest_point(to.point).distance;
    };
    const double left_there = across(left, right);
    const double right_excess = across(right, left) - left.on_mesh.distance;
    const double excesses = right_excess + left_there - right.on_mesh.distance;
    const double share = excesses > 0 ? std::clamp(right_excess / excesses, 0.0, 1.0) : 0;
    const double deepest = left.on_mesh.distance + share * (left_there - left.on_mesh.distance);
    if (deepest <= best_.depth + tolerance_ || (left.point - right.point).norm() <= tolerance_)
      return;
    constexpr double least_cut = 0.1;
    const Penetration middle =
        sample(left.edge, left.along + std::clamp(share, least_cut, 1 - least_cut) *
                                           (right.along - left.along));
    refine(left, middle);
    refine(middle, right);
  }

  const Polyhedron &own_;
  const Eigen::Affine3d &to_other_;
  const Polyhedron &other_;
  double tolerance_;
  std::vector<bool> listed_;
  std::vector<bool> searched_ = std::vector<bool>(3 * listed_.size()); ///< edges
  std::vector<int> open_;
  std::vector<std::pair<int, double>> cuts_; ///< an edge, and where along it the other surface is
  int last_ = -1;
  Penetration best_;
};

} // namespace multiblob
