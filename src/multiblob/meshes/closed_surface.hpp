// Internal: not part of the library's interface.
#pragma once

#include "multiblob/formats/mesh_file.hpp"
#include "multiblob/meshes/triangle.hpp"

namespace multiblob {

/// Triangles that share their vertices, with two at each edge, wound anticlockwise from outside.
struct ClosedSurface : TriangleSoup {
  /// Merges vertices that repeat, does away with triangles of no area, and winds the rest. Throws
  /// unless they then close, with the place. It does not look for faces that cross.
  explicit ClosedSurface(TriangleSoup soup);

  /// Edge k of triangle t is 3 t + k. This has the same edge as its other triangle knows it.
  std::vector<int> twins;

  /// A triangle of each connected part.
  std::vector<int> shells;

  Triangle triangle(int t) const
  {
    const auto &[a, b, c] = triangles[t];
    return Triangle::through(vertices[a], vertices[b], vertices[c]);
  }

  /// The vertex at which an edge starts, and that at which it ends.
  int tail(int edge) const { return triangles[edge / 3][edge % 3]; }
  int head(int edge) const { return triangles[edge / 3][(edge + 1) % 3]; }

  /// "(1, 0.5, 0)"
  static std::string describe(const Vec3 &point);

private:
  void weld(std::vector<int> chosen, double distance);
  std::vector<int> find_twins();
  void require_closed(const std::vector<int> &unpaired) const;
  void flip(int t);
  std::vector<std::vector<int>> wind_alike();
  void wind_outwards(const std::vector<std::vector<int>> &parts);
  void remove_slivers();
};

} // namespace multiblob
