#include "multiblob/geometry/box_tree.hpp"

#include "multiblob/core/dense.hpp"

#include <numeric>

namespace multiblob {

BoxTree::BoxTree(const std::vector<Triangle> &triangles)
{
  std::vector<int> order(triangles.size());
  std::iota(order.begin(), order.end(), 0);
  boxes_.reserve(2 * triangles.size());
  add_box(triangles, order.begin(), order.end());
}

void BoxTree::add_box(const std::vector<Triangle> &triangles, Order first, Order last)
{
  const auto for_corners = [&](const auto &visit) {
    for (auto k = first; k != last; ++k)
      for (const Vec3 &corner : triangles[*k].corners) visit(corner);
  };
  Vec3 mean = Vec3::Zero();
  for_corners([&](const Vec3 &p) { mean += p / static_cast<double>(3 * (last - first)); });
  Mat3 moments = Mat3::Zero();
  for_corners([&](const Vec3 &p) { moments += (p - mean) * (p - mean).transpose(); });
  const Mat3 axes = dense::eigenpairs(moments).vectors;
  Eigen::AlignedBox3d range;
  for_corners([&](const Vec3 &p) { range.extend(axes.transpose() * (p - mean)); });

  const double margin = 64 * round_off * (mean.norm() + range.sizes().norm());
  const Vec3 half = range.sizes() / 2 + Vec3::Constant(margin);
  const int node = count(boxes_);
  boxes_.push_back({mean + axes * range.center(), axes, half, half.norm()});
  if (last - first == 1) {
    boxes_[node].triangle = *first;
    return;
  }

  // The split is along the axis on which the triangles, and not their corners, are farthest apart.
  Eigen::AlignedBox3d centroids;
  for (auto k = first; k != last; ++k)
    centroids.extend(axes.transpose() * triangles[*k].centroid());
  Index longest = 0;
  centroids.sizes().maxCoeff(&longest);
  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](int i, int j) {
    return axes.col(longest).dot(triangles[i].centroid()) <
           axes.col(longest).dot(triangles[j].centroid());
  });
  add_box(triangles, first, middle);
  boxes_[node].right = count(boxes_);
  add_box(triangles, middle, last);
}

double BoxTree::gap_between(const Box &a, const Box &b)
{
  const Vec3 apart = a.centre - b.centre;
  const Mat3 cosines = (a.axes.transpose() * b.axes).cwiseAbs();
  // Either box's distance from the one about the other that has its own axes.
  const auto beyond = [&](const Box &box, const Vec3 &other_half) {
    return ((box.axes.transpose() * apart).cwiseAbs() - box.half - other_half)
        .cwiseMax(0)
        .squaredNorm();
  };
  return std::sqrt(std::max(beyond(a, cosines * b.half), beyond(b, cosines.transpose() * a.half)));
}

} // namespace multiblob
