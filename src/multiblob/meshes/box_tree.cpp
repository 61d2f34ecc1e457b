#include "multiblob/meshes/box_tree.hpp"

#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

BoxTree::BoxTree(const std::vector<Triangle> &triangles)
{
  std::vector<int> order = all_indices(count(triangles));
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

  // Principal axes fit a curved patch best, and the axes of a large face fit a flat rectangle.
  const Triangle &largest = triangles[*std::max_element(
      first, last, [&](int i, int j) { return triangles[i].area() < triangles[j].area(); })];
  Mat3 axes;
  Eigen::AlignedBox3d range;
  double least = infinity;
  for (int k = 0; k < 4; ++k) {
    const Vec3 along = largest.edge(k).normalized();
    const Vec3 across = largest.normal.cross(along).normalized();
    Mat3 trial;
    trial << along.cross(across), along, across;
    if (k == 3) trial = dense::eigenpairs(moments).vectors;
    Eigen::AlignedBox3d own;
    for_corners([&](const Vec3 &p) { own.extend(trial.transpose() * (p - mean)); });
    const Vec3 sides = own.sizes();
    if (const double area = sides.dot(Vec3(sides.y(), sides.z(), sides.x())); area < least) {
      least = area;
      axes = trial;
      range = own;
    }
  }
  Index thinnest = 0;
  range.sizes().minCoeff(&thinnest);
  axes.col(0).swap(axes.col(thinnest));
  std::swap(range.min()[0], range.min()[thinnest]);
  std::swap(range.max()[0], range.max()[thinnest]);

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
  // Each bound is the distance from one box to the aligned box that encloses the other.
  double from_a = 0;
  double from_b = 0;
  for (int d = 0; d < 3; ++d) {
    const double beyond_a =
        std::abs(a.axes.col(d).dot(apart)) - a.half[d] - cosines.row(d).dot(b.half);
    const double beyond_b =
        std::abs(b.axes.col(d).dot(apart)) - b.half[d] - cosines.col(d).dot(a.half);
    from_a += beyond_a * (beyond_a + std::abs(beyond_a));
    from_b += beyond_b * (beyond_b + std::abs(beyond_b));
  }
  return std::sqrt(std::max(from_a, from_b) / 2);
}

} // namespace multiblob
