#include "multiblob/meshes/closed_surface.hpp"

#include "multiblob/core/error.hpp"

#include <algorithm>
#include <tuple>

namespace multiblob {

namespace {

/// Both distances are relative to the body's size. Vertices within the first are always merged.
/// Those on an open edge are merged within the second, which allows for six printed digits.
constexpr double same_vertex = 1e-10;
constexpr double crack_width = 2e-5;

/// A triangle that is thinner than this share of its length has no trustworthy normal.
constexpr double sliver = 1e-7;

/// The solid angle over 4 pi: 1 inside a shell that is wound outwards, and 0 outside it.
double winding_number(const ClosedSurface &surface, const std::vector<int> &part, const Vec3 &point)
{
  double angle = 0;
  for (const int t : part) {
    const auto towards = [&](int k) -> Vec3 {
      return (surface.vertices[surface.triangles[t][k]] - point).normalized();
    };
    const Vec3 a = towards(0);
    const Vec3 b = towards(1);
    const Vec3 c = towards(2);
    angle += 2 * std::atan2(a.dot(b.cross(c)), 1 + a.dot(b) + b.dot(c) + c.dot(a));
  }
  return angle / (4 * pi);
}

} // namespace

std::string ClosedSurface::describe(const Vec3 &point)
{
  return text("(", point.x(), ", ", point.y(), ", ", point.z(), ")");
}

ClosedSurface::ClosedSurface(TriangleSoup soup) : TriangleSoup(std::move(soup))
{
  if (count(triangles) > most_triangles)
    throw Error("a surface can have at most ", most_triangles, " triangles, not ",
                triangles.size());
  if (lines.size() != triangles.size()) {
    binary = true;
    lines.resize(triangles.size());
    std::iota(lines.begin(), lines.end(), 1);
  }
  std::vector<int> used;
  Eigen::AlignedBox3d range;
  for (int edge = 0; edge < 3 * count(triangles); ++edge) {
    if (tail(edge) < 0 || tail(edge) >= count(vertices) || !vertices[tail(edge)].allFinite())
      throw Error("", name(edge / 3), " has a vertex that is missing or not finite");
    used.push_back(tail(edge));
    range.extend(vertices[tail(edge)]);
  }
  // Powers of the size, such as the volume, must not overflow or underflow.
  const double size = used.empty() ? 0 : range.sizes().norm();
  if (!std::isnormal(std::pow(size, 8)))
    throw Error("the surface is ", size, " across, which makes no body");

  weld(used, same_vertex * size);
  std::vector<int> cracked;
  for (const int edge : find_twins()) cracked.insert(cracked.end(), {tail(edge), head(edge)});
  if (!cracked.empty()) {
    weld(cracked, crack_width * size);
    require_closed(find_twins());
  }
  if (triangles.empty()) throw Error("no face has any area");
  wind_outwards(wind_alike());
  remove_slivers();
}

/// Merges those of the `chosen` vertices that are within `distance`, and drops the triangles that
/// collapse, and second copies of any.
void ClosedSurface::weld(std::vector<int> chosen, double distance)
{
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

  std::vector<std::pair<std::array<int, 3>, int>> sorted;
  for (int t = 0; t < count(triangles); ++t) {
    for (int &v : triangles[t]) v = merged[v];
    std::array<int, 3> corners = triangles[t];
    std::sort(corners.begin(), corners.end());
    if (corners[0] != corners[1] && corners[1] != corners[2]) sorted.emplace_back(corners, t);
  }
  std::sort(sorted.begin(), sorted.end());
  std::vector<bool> stays(triangles.size());
  for (int k = 0; k < count(sorted); ++k)
    stays[sorted[k].second] = k == 0 || sorted[k].first != sorted[k - 1].first;
  int left = 0;
  for (int t = 0; t < count(triangles); ++t) {
    triangles[left] = triangles[t];
    lines[left] = lines[t];
    left += stays[t] ? 1 : 0;
  }
  triangles.resize(left);
  lines.resize(left);
}

/// Returns the edges that do not have two triangles, and sets their twin to minus that number.
std::vector<int> ClosedSurface::find_twins()
{
  std::vector<std::tuple<int, int, int>> edges;
  edges.reserve(3 * triangles.size());
  for (int edge = 0; edge < 3 * count(triangles); ++edge)
    edges.emplace_back(std::min(tail(edge), head(edge)), std::max(tail(edge), head(edge)), edge);
  std::sort(edges.begin(), edges.end());
  twins.resize(edges.size());
  std::vector<int> unpaired;
  for (int first = 0, last = 0; first < count(edges); first = last) {
    const auto [low, high, edge] = edges[first];
    while (last < count(edges) && edges[last] < std::tuple(low, high + 1, 0)) ++last;
    for (int k = first; k < last; ++k) {
      const bool paired = last - first == 2;
      twins[std::get<2>(edges[k])] = paired ? std::get<2>(edges[2 * first + 1 - k]) : first - last;
      if (!paired) unpaired.push_back(std::get<2>(edges[k]));
    }
  }
  return unpaired;
}

void ClosedSurface::require_closed(const std::vector<int> &unpaired) const
{
  if (unpaired.empty()) return;
  const int edge = *std::min_element(unpaired.begin(), unpaired.end());
  const std::string place = text("the edge from ", describe(vertices[tail(edge)]), " to ",
                                 describe(vertices[head(edge)]), " of ", name(edge / 3));
  if (twins[edge] == -1)
    throw Error("the surface is open: no other face shares ", place,
                ". Is the file truncated, or a face missing?");
  throw Error("the surface meets itself: ", -twins[edge], " faces share ", place,
              ". Join its parts into one solid");
}

/// Reversing the corners swaps edges 0 and 2.
void ClosedSurface::flip(int t)
{
  std::swap(triangles[t][1], triangles[t][2]);
  std::swap(twins[3 * t], twins[3 * t + 2]);
  for (int edge = 3 * t; edge < 3 * t + 3; ++edge) twins[twins[edge]] = edge;
}

/// Returns the triangles of each connected part.
std::vector<std::vector<int>> ClosedSurface::wind_alike()
{
  std::vector<std::vector<int>> parts;
  std::vector<bool> seen(triangles.size());
  for (int first = 0; first < count(triangles); ++first) {
    if (seen[first]) continue;
    seen[first] = true;
    shells.push_back(first);
    std::vector<int> &part = parts.emplace_back(1, first);
    for (int k = 0; k < count(part); ++k)
      for (int edge = 3 * part[k]; edge < 3 * part[k] + 3; ++edge) {
        const int other = twins[edge] / 3;
        const bool alike = tail(edge) == head(twins[edge]);
        if (seen[other] && !alike)
          throw Error("the surface has only one side, so it crosses itself: see ", name(other));
        if (seen[other]) continue;
        if (!alike) flip(other);
        seen[other] = true;
        part.push_back(other);
      }
  }
  return parts;
}

/// A shell within an odd number of others bounds a cavity, and faces into it.
void ClosedSurface::wind_outwards(const std::vector<std::vector<int>> &parts)
{
  std::vector<Eigen::AlignedBox3d> ranges(parts.size());
  for (int i = 0; i < count(parts); ++i)
    for (const int t : parts[i])
      for (const int v : triangles[t]) ranges[i].extend(vertices[v]);
  for (int i = 0; i < count(parts); ++i) {
    const Vec3 point = triangle(parts[i][0]).centroid();
    double volume = 0;
    for (const int t : parts[i]) volume -= triangle(t).area() * triangle(t).height(point) / 3;
    if (std::abs(volume) < sliver * std::pow(ranges[i].sizes().norm(), 3))
      throw Error("the surface with ", name(parts[i][0]), " encloses no volume");
    bool cavity = false;
    for (int j = 0; j < count(parts); ++j)
      if (j != i && ranges[j].contains(ranges[i]) &&
          std::abs(winding_number(*this, parts[j], point)) > 0.5)
        cavity = !cavity;
    if ((volume < 0) != cavity)
      for (const int t : parts[i]) flip(t);
  }
}

/// A triangle whose corners are in line stitches one long edge to two short ones. Turning that edge
/// splits its neighbour in two instead, which is the same surface.
void ClosedSurface::remove_slivers()
{
  const auto long_edge = [&](int t) {
    const Triangle own = triangle(t);
    for (int k = 0; k < 3; ++k)
      if (own.area() < sliver * own.edge(k).squaredNorm() &&
          own.edge(k + 1).dot(own.edge(k + 2)) > 0)
        return 3 * t + k;
    return -1;
  };
  const auto apex = [&](int edge) { return triangles[edge / 3][(edge + 2) % 3]; };
  constexpr int most_rounds = 20; // slivers may lie side by side
  for (int round = 0; round < most_rounds; ++round) {
    std::vector<bool> changed(triangles.size());
    int left = -1;
    for (int t = 0; t < count(triangles); ++t) {
      const int edge = changed[t] ? -1 : long_edge(t);
      if (edge < 0) continue;
      left = t;
      const int other = twins[edge] / 3;
      if (changed[other] || long_edge(other) >= 0) continue;
      const std::array<int, 4> quad{head(edge), apex(edge), tail(edge), apex(twins[edge])};
      triangles[t] = {quad[0], quad[1], quad[3]};
      triangles[other] = {quad[1], quad[2], quad[3]};
      changed[t] = changed[other] = true;
    }
    if (left < 0) return;
    if (round + 1 == most_rounds || !find_twins().empty())
      throw Error("", name(left), " has no area, at ", describe(triangle(left).centroid()));
  }
}

} // namespace multiblob
