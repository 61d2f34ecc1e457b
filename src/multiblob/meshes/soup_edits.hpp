// Internal: not part of the library's interface.
// Small edits of a triangle soup, which keep each triangle's place in its file.
#pragma once

#include "multiblob/formats/mesh_file.hpp"
#include "multiblob/meshes/triangle.hpp"

#include <functional>

namespace multiblob {

inline Triangle triangle_of(const TriangleSoup &soup, int t)
{
  const auto &[a, b, c] = soup.triangles[t];
  return Triangle::through(soup.vertices[a], soup.vertices[b], soup.vertices[c]);
}

/// Half-edge k of triangle t has the index 3 t + k. These are the vertices at its two ends.
inline int tail_of(const TriangleSoup &soup, int edge)
{
  return soup.triangles[edge / 3][edge % 3];
}
inline int head_of(const TriangleSoup &soup, int edge)
{
  return soup.triangles[edge / 3][(edge + 1) % 3];
}

/// Calls `visit(half_edges)` once for each edge, with the half-edges of all its triangles.
void for_edges(const TriangleSoup &soup,
               const std::function<void(const std::vector<int> &)> &visit);

/// Removes the triangles that are `unwanted`, and returns their number.
int remove_triangles(TriangleSoup &soup, const std::function<bool(int)> &unwanted);

/// Merges those of the `chosen` vertices that are within `distance`, and removes the triangles
/// that collapse.
void weld(TriangleSoup &soup, std::vector<int> chosen, double distance);

/// For each triangle, the first one that has the same corners, in either order.
std::vector<int> first_copies(const TriangleSoup &soup);

/// The solid angle of some triangles over 4 pi: 1 inside a shell that is wound outwards, and 0
/// outside it.
double winding_number(const TriangleSoup &soup, const std::vector<int> &part, const Vec3 &point);

/// The volume of the cones from a point to some triangles, and the box around those.
double volume_of(const TriangleSoup &soup, const std::vector<int> &part, const Vec3 &apex);
Eigen::AlignedBox3d range_of(const TriangleSoup &soup, const std::vector<int> &part);

} // namespace multiblob
