#include "multiblob/formats/polygon.hpp"

namespace multiblob {

std::vector<std::array<int, 3>> triangulate(const std::vector<Vec3> &vertices,
                                            std::vector<int> corners)
{
  std::vector<std::array<int, 3>> triangles;
  const auto index = [&](int k) { return corners[k % count(corners)]; };
  const auto at = [&](int k) -> const Vec3 & { return vertices[index(k)]; };
  Vec3 normal = Vec3::Zero();
  for (int k = 1; k < count(corners); ++k) normal += (at(k) - at(0)).cross(at(k + 1) - at(0));

  const auto is_ear = [&](int k) {
    constexpr double straight = 1e-6;
    const Vec3 area = (at(k + 1) - at(k)).cross(at(k + 2) - at(k)) / 2;
    if (!(area.dot(normal) > 0 && area.norm() > straight * (at(k + 2) - at(k)).squaredNorm()))
      return false;
    const auto outside = [&](const Vec3 &p, int from, int to) {
      const Vec3 edge = at(k + to) - at(k + from);
      return edge.cross(p - at(k + from)).dot(area.normalized()) < -straight * edge.squaredNorm();
    };
    for (int other = k + 3; other < k + count(corners); ++other)
      if (const Vec3 &p = at(other); p != at(k) && p != at(k + 1) && p != at(k + 2) &&
                                     !outside(p, 0, 1) && !outside(p, 1, 2) && !outside(p, 2, 0))
        return false;
    return true;
  };
  for (int k = 0; count(corners) >= 3; k = (k + 1) % count(corners)) {
    for (int tried = 0; count(corners) > 3 && tried < count(corners) && !is_ear(k); ++tried) ++k;
    triangles.push_back({index(k), index(k + 1), index(k + 2)});
    corners.erase(corners.begin() + (k + 1) % count(corners));
  }
  return triangles;
}

} // namespace multiblob
