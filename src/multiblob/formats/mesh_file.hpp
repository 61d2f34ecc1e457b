// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/core/types.hpp"

#include <array>
#include <string>
#include <vector>

namespace multiblob {

/// Triangles as a file has them: their vertices may repeat, and they may be wound either way.
struct TriangleSoup {
  std::vector<Vec3> vertices;
  std::vector<std::array<int, 3>> triangles;

  /// Where each triangle is in its file, for messages: the line number or, if `binary`, the
  /// ordinal. If this is empty, messages use ordinals.
  std::vector<int> lines = {};
  bool binary = false;

  /// "the face on line 17", or "triangle 17"
  std::string name(int triangle) const;
};

/// The limit on a mesh's triangles. More would be slow to check, and finer than any blob grid.
inline constexpr int most_triangles = 500'000;

/// Parses the raw bytes of an ASCII or binary STL file, or of an OBJ file, whose polygons are
/// triangulated. The content decides the format. A malformed file throws, with the line number.
TriangleSoup parse_mesh_file(const std::string &bytes);

} // namespace multiblob
