#include "multiblob/meshes/soup_edits.hpp"

#include "multiblob/meshes/triangle_mesh.hpp"

#include <algorithm>

namespace multiblob {

void for_edges(const TriangleSoup &soup, const std::function<void(const std::vector<int> &)> &visit)
{
  std::vector<std::pair<std::uint64_t, int>> edges;
  edges.reserve(3 * soup.triangles.size());
  for (int edge = 0; edge < 3 * count(soup.triangles); ++edge)
    edges.emplace_back(edge_key(tail_of(soup, edge), head_of(soup, edge)), edge);
  std::sort(edges.begin(), edges.end());
  std::vector<int> halves;
  for (int k = 0; k < count(edges); ++k) {
    halves.push_back(edges[k].second);
    if (k + 1 < count(edges) && edges[k + 1].first == edges[k].first) continue;
    visit(halves);
    halves.clear();
  }
}

int remove_triangles(TriangleSoup &soup, const std::function<bool(int)> &unwanted)
{
  const int before = count(soup.triangles);
  int left = 0;
  for (int t = 0; t < before; ++t) {
    if (unwanted(t)) continue;
    soup.triangles[left] = soup.triangles[t];
    soup.lines[left++] = soup.lines[t];
  }
  soup.triangles.resize(left);
  soup.lines.resize(left);
  return before - left;
}

void weld(TriangleSoup &soup, std::vector<int> chosen, double distance)
{
  const std::vector<Vec3> &vertices = soup.vertices;
  const Vec3 skew = Vec3(0.56, 0.67, 0.49).normalized(); // along which no common face is level
  const auto key = [&](int v) { return std::pair(skew.dot(vertices[v]), v); };
  std::sort(chosen.begin(), chosen.end(), [&](int v, int w) { return key(v) < key(w); });
  std::vector<int> merged = all_indices(count(vertices));
  std::vector<int> kept;
  for (const int v : chosen) {
    int found = -1;
    for (auto w = kept.rbegin();
         found < 0 && w != kept.rend() && key(v).first - key(*w).first <= distance; ++w)
      if ((vertices[v] - vertices[*w]).norm() <= distance) found = *w;
    if (found < 0) kept.push_back(v);
    merged[v] = found < 0 ? v : found;
  }

  for (std::array<int, 3> &corners : soup.triangles)
    for (int &v : corners) v = merged[v];
  remove_triangles(soup, [&](int t) {
    const auto &[a, b, c] = soup.triangles[t];
    return a == b || b == c || c == a;
  });
}

std::vector<int> first_copies(const TriangleSoup &soup)
{
  std::vector<std::pair<std::array<int, 3>, int>> sorted;
  for (int t = 0; t < count(soup.triangles); ++t) {
    std::array<int, 3> corners = soup.triangles[t];
    std::sort(corners.begin(), corners.end());
    sorted.emplace_back(corners, t);
  }
  std::sort(sorted.begin(), sorted.end());
  std::vector<int> first(sorted.size());
  for (int k = 0; k < count(sorted); ++k) {
    const bool repeats = k > 0 && sorted[k].first == sorted[k - 1].first;
    first[sorted[k].second] = repeats ? first[sorted[k - 1].second] : sorted[k].second;
  }
  return first;
}

double winding_number(const TriangleSoup &soup, const std::vector<int> &part, const Vec3 &point)
{
  double angle = 0;
  for (const int t : part) {
    const auto towards = [&](int k) -> Vec3 {
      return (soup.vertices[soup.triangles[t][k]] - point).normalized();
    };
    const Vec3 a = towards(0);
    const Vec3 b = towards(1);
    const Vec3 c = towards(2);
    angle += 2 * std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return angle / (4 * pi);
}

double volume_of(const TriangleSoup &soup, const std::vector<int> &part, const Vec3 &apex)
{
  double volume = 0;
  for (const int t : part) {
    const Triangle own = triangle_of(soup, t);
    volume -= own.area() * own.height(apex) / 3;
  }
  return volume;
}

Eigen::AlignedBox3d range_of(const TriangleSoup &soup, const std::vector<int> &part)
{
  Eigen::AlignedBox3d range;
  for (const int t : part)
    for (const int v : soup.triangles[t]) range.extend(soup.vertices[v]);
  return range;
}

} // namespace multiblob
