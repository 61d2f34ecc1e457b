// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"

#include <algorithm>

namespace multiblob {

/// A k-d tree of points.
class PointTree {
public:
  explicit PointTree(std::vector<Vec3> points)
      : points_(std::move(points)), order_(all_indices(count(points_))), axes_(points_.size())
  {
    split(0, count(points_));
  }

  const std::vector<Vec3> &points() const { return points_; }

  /// Calls `visit(index, distance)` for each point within `radius`, which `visit` may lower.
  template <class Visit> void search(const Vec3 &p, const double &radius, const Visit &visit) const
  {
    descend(0, count(points_), p, radius, visit);
  }

  /// The distance and the index of the nearest point.
  std::pair<double, int> nearest(const Vec3 &p) const
  {
    std::pair<double, int> best(infinity, -1);
    search(p, best.first, [&](int k, double distance) { best = {distance, k}; });
    return best;
  }

  /// The distances and indices of the `wanted` nearest points that `accepts`, nearest first.
  template <class Accepts>
  std::vector<std::pair<double, int>> nearest(const Vec3 &p, int wanted,
                                              const Accepts &accepts) const
  {
    std::vector<std::pair<double, int>> found;
    found.reserve(wanted + 1);
    double radius = infinity;
    search(p, radius, [&](int k, double distance) {
      if (!accepts(k)) return;
      found.emplace(std::upper_bound(found.begin(), found.end(), std::pair(distance, k)), distance,
                    k);
      if (count(found) > wanted) found.pop_back();
      if (count(found) == wanted) radius = found.back().first;
    });
    return found;
  }

private:
  void split(int first, int last)
  {
    if (last - first < 2) return;
    Eigen::AlignedBox3d range;
    for (int k = first; k < last; ++k) range.extend(points_[order_[k]]);
    const int middle = (first + last) / 2;
    range.sizes().maxCoeff(&axes_[middle]);
    std::nth_element(
        order_.begin() + first, order_.begin() + middle, order_.begin() + last,
        [&, axis = axes_[middle]](int i, int j) { return points_[i][axis] < points_[j][axis]; });
    split(first, middle);
    split(middle + 1, last);
  }

  template <class Visit>
  void descend(int first, int last, const Vec3 &p, const double &radius, const Visit &visit) const
  {
    if (first == last) return;
    const int middle = (first + last) / 2;
    const Vec3 apart = p - points_[order_[middle]];
    const double beyond = apart[axes_[middle]];
    descend(beyond < 0 ? first : middle + 1, beyond < 0 ? middle : last, p, radius, visit);
    if (std::abs(beyond) > radius) return;
    if (apart.squaredNorm() <= radius * radius) visit(order_[middle], apart.norm());
    descend(beyond < 0 ? middle + 1 : first, beyond < 0 ? last : middle, p, radius, visit);
  }

  std::vector<Vec3> points_;
  std::vector<int> order_;
  std::vector<int> axes_; ///< along which each point of `order_` divides its range
};

} // namespace multiblob
