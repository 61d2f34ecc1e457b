// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/triangle.hpp"

#include <cstdint>
#include <functional>
#include <vector>

namespace multiblob {

/// Triangles that share their vertices, wound anticlockwise from outside.
struct TriangleMesh {
  using Corners = std::array<int, 3>;

  std::vector<Vec3> vertices;
  std::vector<Corners> triangles;

  Triangle triangle(const Corners &corners) const
  {
    return Triangle::through(vertices[corners[0]], vertices[corners[1]], vertices[corners[2]]);
  }
  double area() const;
};

/// Identifies the edge between two vertices, in either direction.
inline std::uint64_t edge_key(int i, int j)
{
  return static_cast<std::uint64_t>(std::min(i, j)) << 32U |
         static_cast<std::uint64_t>(std::max(i, j));
}

/// Rounds a dimensionless number that decides an order. The ties of a symmetric shape then stay
/// ties, and are resolved alike in every unit of length.
inline float sort_key(double value)
{
  return static_cast<float>(value);
}

/// An icosahedron with its vertices on the unit sphere.
TriangleMesh icosahedron();

/// Bisects edges until none is longer than `longest` at its middle. `middle` gives the new vertex
/// between two ends.
TriangleMesh refined(TriangleMesh mesh, const std::function<double(const Vec3 &)> &longest,
                     const std::function<Vec3(const Vec3 &, const Vec3 &)> &middle);

/// Collapses edges, by the quadrics of Garland and Heckbert (1997), until only `fewest` triangles
/// are left or the surface would move by more than `tolerance`. No vertex moves, so sharp edges and
/// corners stay.
TriangleMesh simplified(TriangleMesh mesh, double tolerance, int fewest);

/// The surface on which a signed `distance` is zero, by marching tetrahedra in cubes of side
/// `cell`. It must be within `bound` of the origin, and the function must not overstate a distance.
TriangleMesh isosurface(const std::function<double(const Vec3 &)> &distance, double bound,
                        double cell);

} // namespace multiblob
