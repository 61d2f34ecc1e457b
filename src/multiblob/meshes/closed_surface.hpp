// Internal: not part of the library's interface.
#pragma once

#include "multiblob/meshes/soup_edits.hpp"

namespace multiblob {

/// Triangles that share their vertices, with two at each edge, wound anticlockwise from outside.
struct ClosedSurface : TriangleSoup {
  enum class Method {
    weld,  ///< merges repeated vertices and faces, and does not look for faces that cross
    repair ///< by `repaired`
  };

  /// Orients the triangles. Throws, with the location, unless the method makes a closed surface.
  ClosedSurface(TriangleSoup soup, Method method);

  Method method;
  std::string repairs; ///< for the log, or empty

  /// Half-edge k of triangle t has the index 3 t + k. Its twin is the opposite half-edge.
  std::vector<int> twins;
  std::vector<int> shells; ///< one triangle of each connected part

  Triangle triangle(int t) const { return triangle_of(*this, t); }
  int tail(int edge) const { return tail_of(*this, edge); }
  int head(int edge) const { return head_of(*this, edge); }
  static std::string describe(const Vec3 &point); ///< "(1, 0.5, 0)"

private:
  void merge(std::vector<int> chosen, double distance);
  std::vector<int> find_twins();
  bool pair_around_edge(std::vector<int> halves);
  void require_closed(const std::vector<int> &unpaired) const;
  void flip(int t);
  std::vector<std::vector<int>> wind_alike();
  void wind_outwards(const std::vector<std::vector<int>> &parts);
  void remove_slivers();
};

} // namespace multiblob
