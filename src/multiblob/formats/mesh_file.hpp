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

  /// For messages: where each triangle stands in its file, by line or, if `binary`, by count. If
  /// this is empty they are counted.
  std::vector<int> lines = {};
  bool binary = false;

  /// "the face on line 17", or "triangle 17"
  std::string name(int triangle) const;
};

/// More would be slow to check, and would resolve nothing that the blobs can.
inline constexpr int most_triangles = 500'000;

/// The triangles of an STL file, ASCII or binary, or of an OBJ file, whose polygons are cut up.
/// `bytes` is the file as it is on disk, and they alone decide its kind. What is broken throws,
/// with the line.
TriangleSoup parse_mesh_file(const std::string &bytes);

} // namespace multiblob
