#include "multiblob/meshes/closed_surface.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/meshes/mesh_repair.hpp"

#include <algorithm>

namespace multiblob {

namespace {

/// Both distances are relative to the body's size. Vertices within the first are always merged.
/// Those on an open edge are merged within the second, which allows for six printed digits.
constexpr double same_vertex = 1e-10;
constexpr double crack_width = 2e-5;

/// A triangle that is thinner than this share of its length has no trustworthy normal.
constexpr double sliver = 1e-7;

} // namespace

std::string ClosedSurface::describe(const Vec3 &point)
{
  return text("(", point.x(), ", ", point.y(), ", ", point.z(), ")");
}

ClosedSurface::ClosedSurface(TriangleSoup soup, Method method)
    : TriangleSoup(std::move(soup)), method(method)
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

  if (method == Method::repair) {
    static_cast<TriangleSoup &>(*this) = repaired(std::move(*this), size, repairs);
    require_closed(find_twins());
  } else {
    const int given = count(triangles);
    merge(used, same_vertex * size);
    std::vector<int> cracked;
    for (const int edge : find_twins()) cracked.insert(cracked.end(), {tail(edge), head(edge)});
    if (!cracked.empty()) {
      merge(cracked, crack_width * size);
      require_closed(find_twins());
    }
    if (count(triangles) < given)
      repairs = text("dropped ", given - count(triangles), " degenerate or repeated face(s)");
  }
  if (triangles.empty()) throw Error("no face has any area");
  wind_outwards(wind_alike());
  remove_slivers();
}

/// Welds, and drops second copies of any triangle.
void ClosedSurface::merge(std::vector<int> chosen, double distance)
{
  weld(*this, std::move(chosen), distance);
  const std::vector<int> first = first_copies(*this);
  remove_triangles(*this, [&](int t) { return first[t] != t; });
}

/// Returns the edges that do not have two triangles, and sets their twin to minus that number.
std::vector<int> ClosedSurface::find_twins()
{
  twins.resize(3 * triangles.size());
  std::vector<int> unpaired;
  for_edges(*this, [&](const std::vector<int> &halves) {
    if (halves.size() == 2) {
      twins[halves[0]] = halves[1];
      twins[halves[1]] = halves[0];
    } else if (method != Method::repair || !pair_around_edge(halves)) {
      for (const int edge : halves) twins[edge] = -count(halves);
      unpaired.insert(unpaired.end(), halves.begin(), halves.end());
    }
  });
  return unpaired;
}

/// Where parts touch along an edge, each face is paired with the next one behind it. Returns false
/// unless solid and fluid alternate around the edge.
bool ClosedSurface::pair_around_edge(std::vector<int> halves)
{
  const int start = tail(halves[0]);
  const Vec3 axis = (vertices[head(halves[0])] - vertices[start]).normalized();
  const Vec3 ahead = triangle(halves[0] / 3).normal;
  const auto angle = [&](int edge) {
    const Vec3 arm = vertices[triangles[edge / 3][(edge + 2) % 3]] - vertices[start];
    const double behind = std::atan2(-arm.dot(ahead), arm.dot(ahead.cross(axis)));
    return behind < 0 ? behind + 2 * pi : behind;
  };
  std::sort(halves.begin() + 1, halves.end(), [&](int p, int q) { return angle(p) < angle(q); });
  if (halves.size() % 2 == 1) return false;
  for (int k = 0; k < count(halves); ++k) {
    if ((tail(halves[k]) == start) != (k % 2 == 0)) return false;
    twins[halves[k]] = halves[k % 2 == 0 ? k + 1 : k - 1];
  }
  return true;
}

void ClosedSurface::require_closed(const std::vector<int> &unpaired) const
{
  if (unpaired.empty()) return;
  const int edge = *std::min_element(unpaired.begin(), unpaired.end());
  const std::string place = text("the edge from ", describe(vertices[tail(edge)]), " to ",
                                 describe(vertices[head(edge)]), " of ", name(edge / 3));
  if (twins[edge] == -1)
    throw Error(
        "the surface is open: no other face shares ", place,
        ", and the opening is too large to fill. The file may be truncated, or lack a face");
  throw Error("the surface meets itself: ", -twins[edge], " faces share ", place,
              ", and they do not bound a solid");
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
  std::vector<Eigen::AlignedBox3d> ranges;
  ranges.reserve(parts.size());
  for (const std::vector<int> &part : parts) ranges.push_back(range_of(*this, part));
  for (int i = 0; i < count(parts); ++i) {
    const Vec3 point = triangle(parts[i][0]).centroid();
    const double volume = volume_of(*this, parts[i], point);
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
