#include "multiblob/geometry/mesh_depth.hpp"

#include <algorithm>

namespace multiblob {

namespace {

class DepthSearch {
public:
  DepthSearch(const Polyhedron &other, double tolerance) : other_(other), tolerance_(tolerance) {}

  Buried best;

  Buried sample(const Vec3 &point, int edge, double along)
  {
    const Foot foot = other_.nearest(point);
    Buried here{-other_.signed_distance(point, foot), point, foot, edge, along};
    if (here.depth > best.depth) best = here;
    return here;
  }

  /// Between two crossings of the surface, an edge is all inside or all outside.
  void search_edge(int edge, const Vec3 &from, const Vec3 &to)
  {
    std::vector<double> cuts{0, 1};
    const auto missed = [&](const BoxTree::Box &box) {
      const Vec3 middle = box.axes.transpose() * ((from + to) / 2 - box.centre);
      const Vec3 half = box.axes.transpose() * (to - from) / 2;
      const Mat3 across = cross_matrix(half);
      return std::max((middle.cwiseAbs() - half.cwiseAbs() - box.half).maxCoeff(),
                      ((across * middle).cwiseAbs() - across.cwiseAbs() * box.half).maxCoeff());
    };
    other_.tree().search(missed, 0.0, [&](int t) {
      if (const auto share = other_.triangles()[t].pierced(from, to)) cuts.push_back(*share);
    });
    std::sort(cuts.begin(), cuts.end());
    const auto at = [&](double s) { return sample(from + s * (to - from), edge, s); };
    for (int k = 0; k + 1 < count(cuts); ++k) {
      const Buried middle = at((cuts[k] + cuts[k + 1]) / 2);
      if (middle.depth <= 0) continue;
      refine(at(cuts[k]), middle, at);
      refine(middle, at(cuts[k + 1]), at);
    }
  }

private:
  /// The depth is at most the distance to either end's triangle. Those are convex along the edge,
  /// and so lie below their chords.
  template <class At> void refine(const Buried &left, const Buried &right, const At &at)
  {
    const auto across = [&](const Buried &from, const Buried &to) {
      return other_.triangles()[from.foot.triangle].foot(to.point).distance;
    };
    const double left_there = across(left, right);
    const double right_excess = across(right, left) - left.foot.distance;
    const double excesses = right_excess + left_there - right.foot.distance;
    const double share = excesses > 0 ? std::clamp(right_excess / excesses, 0.0, 1.0) : 0;
    const double deepest = left.foot.distance + share * (left_there - left.foot.distance);
    if (deepest <= best.depth + tolerance_ || (left.point - right.point).norm() <= tolerance_)
      return;
    constexpr double least_cut = 0.1;
    const Buried middle =
        at(left.along + std::clamp(share, least_cut, 1 - least_cut) * (right.along - left.along));
    refine(left, middle, at);
    refine(middle, right, at);
  }

  const Polyhedron &other_;
  double tolerance_;
};

} // namespace

Buried deepest_point(const Polyhedron &own, const Eigen::Affine3d &to_other,
                     const Polyhedron &other, double tolerance)
{
  DepthSearch search(other, tolerance);
  const double scale = to_other.linear().col(0).norm();
  double lowest = 0; // signed distance
  const auto bound = [&](const BoxTree::Box &box) {
    const Vec3 centre = to_other * box.centre;
    const double outside = other.tree().root().distance(centre) - scale * box.radius;
    if (outside > 0) return outside;
    return other.signed_distance(centre, other.nearest(centre)) - scale * box.radius;
  };
  own.tree().search(bound, lowest, [&](int t) {
    const Triangle &triangle = own.triangles()[t];
    search.sample(to_other * triangle.centroid(), 3 * t, 0.5);
    for (int k = 0; k < 3; ++k)
      if (3 * t + k < own.surface().twins[3 * t + k])
        search.search_edge(3 * t + k, to_other * triangle.corner(k),
                           to_other * triangle.corner(k + 1));
    lowest = -search.best.depth;
  });
  return search.best;
}

} // namespace multiblob
