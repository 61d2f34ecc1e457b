#include "multiblob/ball_grids/surface_samples.hpp"

#include "multiblob/shapes/surface_point.hpp"

namespace multiblob {

TriangleMesh fine_mesh(const Shape &shape, const std::function<double(const Vec3 &)> &spacing)
{
  SurfacePoint last;
  return refined(shape.coarse_mesh(), spacing, [&](const Vec3 &from, const Vec3 &to) {
    last = middle_on_surface(shape, from, to, last.part);
    return last.point;
  });
}

std::vector<SurfaceSample> surface_samples(const Shape &shape, const TriangleMesh &mesh)
{
  std::vector<SurfaceSample> samples;
  SurfacePoint last;
  for (const TriangleMesh::Corners &corners : mesh.triangles) {
    const Triangle triangle = mesh.triangle(corners);
    last = onto_surface(shape, triangle.centroid(), last.part);
    if (triangle.area() > 0)
      samples.push_back({last.point, triangle.normal, triangle.area(), last.part});
  }
  const Vec3 sweep = Vec3(0.56, 0.67, 0.49) / shape.bound(); // along which no common face is level
  std::stable_sort(samples.begin(), samples.end(), [&](const auto &p, const auto &q) {
    return sort_key(2 + sweep.dot(p.point)) < sort_key(2 + sweep.dot(q.point));
  });
  return samples;
}

std::vector<int> thinned(const PointTree &points, const std::vector<double> &spacings)
{
  constexpr double growth = 1.5; // a neighbour's spacing counts as at most twice a point's own
  std::vector<int> kept(spacings.size(), -1);
  std::vector<float> shares(spacings.size(), 1); // of the spacing, to the nearest kept point
  for (int i = 0; i < count(kept); ++i) {
    if (kept[i] >= 0) continue;
    points.search(points.points()[i], growth * spacings[i], [&](int j, double distance) {
      const float share = sort_key(2 * distance / (spacings[i] + spacings[j]));
      if (share >= shares[j]) return;
      shares[j] = share;
      kept[j] = i;
    });
  }
  return kept;
}

} // namespace multiblob
