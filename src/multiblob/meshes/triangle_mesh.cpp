#include "multiblob/meshes/triangle_mesh.hpp"

#include <unordered_map>
#include <utility>

namespace multiblob {

double TriangleMesh::area() const
{
  double sum = 0;
  for (const Corners &corners : triangles) sum += triangle(corners).area();
  return sum;
}

TriangleMesh icosahedron()
{
  TriangleMesh mesh;
  const double golden = (1 + std::sqrt(5.0)) / 2;
  for (int k = 0; k < 12; ++k) {
    const Vec3 corner = (k % 2 == 0 ? 1 : -1) * Vec3::Unit(k / 4) +
                        (k % 4 < 2 ? golden : -golden) * Vec3::Unit((k / 4 + 1) % 3);
    mesh.vertices.push_back(corner.normalized());
  }
  const auto joined = [&](int i, int j) {
    return i != j && mesh.vertices[i].dot(mesh.vertices[j]) > 0;
  };
  for (int i = 0; i < 12; ++i)
    for (int j = 0; j < i; ++j)
      for (int k = 0; k < i; ++k)
        if (joined(i, j) && joined(j, k) && joined(k, i) &&
            mesh.triangle({i, j, k}).height(Vec3::Zero()) < 0)
          mesh.triangles.push_back({i, j, k});
  return mesh;
}

// Whether an edge is bisected depends on that edge alone, so both of its triangles agree.
TriangleMesh refined(TriangleMesh mesh, const std::function<double(const Vec3 &)> &longest,
                     const std::function<Vec3(const Vec3 &, const Vec3 &)> &middle)
{
  std::unordered_map<std::uint64_t, int> middles;
  std::vector<TriangleMesh::Corners> open = std::exchange(mesh.triangles, {});
  const auto middle_of = [&](int i, int j) -> Vec3 {
    return (mesh.vertices[i] + mesh.vertices[j]) / 2;
  };
  while (!open.empty()) {
    const TriangleMesh::Corners corners = open.back();
    open.pop_back();
    const Triangle whole = mesh.triangle(corners);
    const double perimeter = whole.edge(0).norm() + whole.edge(1).norm() + whole.edge(2).norm();
    int edge = -1;
    float greatest = 0;
    for (int k = 0; k < 3; ++k)
      if (const double length = whole.edge(k).norm();
          sort_key(length / perimeter) > greatest &&
          sort_key(length / longest(middle_of(corners[k], corners[(k + 1) % 3]))) > 1) {
        greatest = sort_key(length / perimeter);
        edge = k;
      }
    if (edge < 0) {
      mesh.triangles.push_back(corners);
      continue;
    }
    const int from = corners[edge];
    const int to = corners[(edge + 1) % 3];
    const auto [found, is_new] = middles.emplace(edge_key(from, to), count(mesh.vertices));
    if (is_new) mesh.vertices.push_back(middle(mesh.vertices[from], mesh.vertices[to]));
    open.push_back({from, found->second, corners[(edge + 2) % 3]});
    open.push_back({found->second, to, corners[(edge + 2) % 3]});
  }
  return mesh;
}

} // namespace multiblob
