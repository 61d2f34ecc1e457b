// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/triangle.hpp"

#include <algorithm>
#include <vector>

namespace multiblob {

/// A tree of oriented bounding boxes around triangles. Unlike bounding spheres, boxes fit closely
/// around flat patches and the long, thin triangles of CAD files.
class BoxTree {
public:
  struct Box {
    Vec3 centre;
    Mat3 axes; ///< unit columns, of which the first is across the patch
    Vec3 half; ///< its extents along them
    double radius = 0;
    int triangle = -1; ///< of a leaf
    int right = -1;    ///< the second child; the first is the next box

    double extent(const Vec3 &n) const { return (axes.transpose() * n).cwiseAbs().dot(half); }
    Vec3 nearest(const Vec3 &p) const
    {
      return centre + axes * (axes.transpose() * (p - centre)).cwiseMax(-half).cwiseMin(half);
    }
    /// The distance along a ray at which it enters the box, or infinity.
    double entry(const Vec3 &start, const Vec3 &direction) const
    {
      const Eigen::Array3d from = axes.transpose() * (start - centre);
      const Eigen::Array3d speed = axes.transpose() * direction;
      const Eigen::Array3d low = (-half.array() - from) / speed;
      const Eigen::Array3d high = (half.array() - from) / speed;
      const double enters = std::max(0.0, low.min(high).maxCoeff());
      return enters > low.max(high).minCoeff() ? infinity : enters;
    }
    double distance(const Vec3 &p) const { return std::sqrt(squared_distance(p)); }
    double squared_distance(const Vec3 &p) const
    {
      const Vec3 arm = p - centre;
      double sum = 0;
      for (int d = 0; d < 3; ++d) {
        const double beyond = std::abs(axes.col(d).dot(arm)) - half[d];
        sum += beyond * (beyond + std::abs(beyond)); // twice the square, or nothing
      }
      return sum / 2;
    }
  };

  explicit BoxTree(const std::vector<Triangle> &triangles);

  const Box &root() const { return boxes_[0]; }

  /// Calls `visit(triangle)` for each triangle whose boxes all have `bound(box) <= cutoff`. The
  /// nearest boxes are searched first, since `visit` may lower `cutoff`.
  template <class Bound, class Visit>
  void search(const Bound &bound, const double &cutoff, const Visit &visit) const
  {
    if (bound(root()) <= cutoff) descend(0, bound, cutoff, visit);
  }

  /// Calls `visit(own, other's)` for the triangles that may be within `cutoff` of each other.
  /// `to_other` takes this tree's frame into the other's, and `cutoff` is in the other's lengths.
  template <class Visit>
  void search_pairs(const Eigen::Affine3d &to_other, const BoxTree &other, const double &cutoff,
                    const Visit &visit) const
  {
    const double scale = to_other.linear().col(0).norm();
    const auto placed = [&](int node) -> Box {
      const Box &box = boxes_[node];
      return {to_other * box.centre, to_other.linear() * box.axes / scale,
              scale * box.half,      scale * box.radius,
              box.triangle,          box.right};
    };
    const Box own = placed(0);
    if (gap_between(own, other.root()) <= cutoff)
      other.descend_pairs(0, own, 0, placed, cutoff, visit);
  }

private:
  using Order = std::vector<int>::iterator;
  void add_box(const std::vector<Triangle> &triangles, Order first, Order last);

  /// A lower bound on the distance.
  static double gap_between(const Box &a, const Box &b);

  template <class Bound, class Visit>
  void descend(int node, const Bound &bound, const double &cutoff, const Visit &visit) const
  {
    const Box &box = boxes_[node];
    if (box.triangle >= 0) return visit(box.triangle);
    const std::array<int, 2> children{node + 1, box.right};
    const std::array<double, 2> gaps{bound(boxes_[node + 1]), bound(boxes_[box.right])};
    const int first = gaps[1] < gaps[0] ? 1 : 0;
    for (const int k : {first, 1 - first})
      if (gaps[k] <= cutoff) descend(children[k], bound, cutoff, visit);
  }

  /// Searches beneath this tree's node `j` and another's node `i`, whose box is `a = placed(i)`.
  template <class Placed, class Visit>
  void descend_pairs(int i, const Box &a, int j, const Placed &placed, const double &cutoff,
                     const Visit &visit) const
  {
    const Box &b = boxes_[j];
    if (a.triangle >= 0 && b.triangle >= 0) return visit(a.triangle, b.triangle);
    const bool split_a = b.triangle >= 0 || (a.triangle < 0 && a.radius > b.radius);
    const std::array<int, 2> is{split_a ? i + 1 : i, split_a ? a.right : i};
    const std::array<int, 2> js{split_a ? j : j + 1, split_a ? j : b.right};
    const std::array<Box, 2> as{split_a ? placed(is[0]) : a, split_a ? placed(is[1]) : a};
    const std::array<double, 2> gaps{gap_between(as[0], boxes_[js[0]]),
                                     gap_between(as[1], boxes_[js[1]])};
    const int first = gaps[1] < gaps[0] ? 1 : 0;
    for (const int k : {first, 1 - first})
      if (gaps[k] <= cutoff) descend_pairs(is[k], as[k], js[k], placed, cutoff, visit);
  }

  std::vector<Box> boxes_;
};

} // namespace multiblob
