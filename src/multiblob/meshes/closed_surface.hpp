// Internal: not part of the library's interface.
#pragma once

#include "multiblob/formats/mesh_file.hpp"
#include "multiblob/meshes/triangle.hpp"

namespace multiblob {

/// Triangles that share their vertices, with two at each edge, wound anticlockwise from outside.
struct ClosedSurface : TriangleSoup {
  /// Merges repeated vertices, removes degenerate triangles, and orients the rest. Throws, with the
  /// location, unless they form a closed surface. It does not look for faces that cross.
  explicit ClosedSurface(TriangleSoup soup);

  /// Half-edge k of triangle t has the index 3 t + k. Its twin is the opposite half-edge.
  std::vector<int> twins;
  std::vector<int> shells; ///< one triangle of each connected part

  Triangle triangle(int t) const
  {
    const auto &[a, b, c] = triangles[t];
    return Triangle::through(vertices[a], vertices[b], vertices[c]);
  }

  /// The vertex at which an edge starts, and that at which it ends.
  int tail(int edge) const { return triangles[edge / 3][edge % 3]; }
  int head(int edge) const { return triangles[edge / 3][(edge + 1) % 3]; }
  static std::string describe(const Vec3 &point); ///< "(1, 0.5, 0)"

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
