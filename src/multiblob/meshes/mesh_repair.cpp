#include "multiblob/meshes/mesh_repair.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/core/point_tree.hpp"
#include "multiblob/formats/polygon.hpp"
#include "multiblob/meshes/mesh_union.hpp"
#include "multiblob/meshes/soup_edits.hpp"

#include <map>

namespace multiblob {

namespace {

/// Cracks of these widths are closed in turn, so that a wide tolerance is used only where it is
/// needed. They are relative to the body's size, and the last allows for six printed digits.
constexpr std::array<double, 3> crack_widths{1e-9, 5e-7, 3e-5};

/// Holes are filled, and stray faces are dropped, up to this share of the surface's area.
constexpr double small_area = 0.03;

/// Stray faces are nearly flat: the opening that they leave has this share of their own area.
constexpr double stray_flatness = 0.7;

/// Triangles that are joined across edges of just two triangles.
struct Patch {
  std::vector<int> triangles;
  bool has_rim = false;  ///< an edge with one triangle
  bool has_seam = false; ///< an edge with more than two
};

class MeshRepair {
public:
  MeshRepair(TriangleSoup soup, double size) : soup(std::move(soup)), size_(size)
  {
    weld_all();
    // A surface that is drawn from both sides shows its holes and its parts only in a second round.
    for (int round = 0; round < 2; ++round) {
      drop_repeats();
      junctions_ += stitch();
      dropped_ += drop_strays();
      holes_ += fill_holes();
      wind_outwards();
      if (!open_edges().empty() || !keep_outer_surface(this->soup, size)) break;
      united_ = true;
      weld_all();
      stitch();
      drop_strays();
      fill_holes();
    }
  }

  std::string summary() const
  {
    std::string all;
    const auto add = [&](bool done, const std::string &what) {
      if (done) all += (all.empty() ? "" : ", ") + what;
    };
    add(dropped_ > 0, text("dropped ", dropped_, " degenerate, repeated or stray face(s)"));
    add(junctions_ > 0, text("stitched ", junctions_, " T-junction(s)"));
    add(holes_ > 0, text("filled ", holes_, " small hole(s)"));
    add(united_, "took the union of parts that overlap or share faces");
    add(all.empty(), "separated parts that touch");
    return all;
  }

  TriangleSoup soup;

private:
  /// Also drops the triangles whose corners are in line. What that opens is a T-junction.
  void weld_all()
  {
    constexpr double thinnest_face = 2e-7; // of the body's size: single precision gives no less
    const int before = count(soup.triangles);
    weld(soup, all_indices(count(soup.vertices)), thinnest_face * size_);
    remove_triangles(soup, [&](int t) {
      const Triangle own = triangle_of(soup, t);
      return !(2 * own.area() > thinnest_face * size_ * own.longest_edge());
    });
    if (!united_) dropped_ += before - count(soup.triangles);
  }

  std::vector<int> faces_at_edges() const
  {
    std::vector<int> faces(3 * soup.triangles.size());
    for_edges(soup, [&](const std::vector<int> &halves) {
      for (const int edge : halves) faces[edge] = count(halves);
    });
    return faces;
  }

  /// A copy of a face is dropped if that closes its edges. Otherwise it belongs to a second part.
  void drop_repeats()
  {
    const std::vector<int> faces = faces_at_edges();
    const std::vector<int> first = first_copies(soup);
    dropped_ += remove_triangles(soup, [&](int t) {
      return first[t] != t && (faces[3 * t] % 2 + faces[3 * t + 1] % 2 + faces[3 * t + 2] % 2) > 0;
    });
  }

  /// The half-edges of the edges that have an odd number of triangles.
  std::vector<int> open_edges() const
  {
    std::vector<int> open;
    for_edges(soup, [&](const std::vector<int> &halves) {
      if (halves.size() % 2 == 1) open.insert(open.end(), halves.begin(), halves.end());
    });
    return open;
  }

  std::vector<int> ends_of(const std::vector<int> &edges) const
  {
    std::vector<int> ends;
    for (const int edge : edges)
      ends.insert(ends.end(), {tail_of(soup, edge), head_of(soup, edge)});
    std::sort(ends.begin(), ends.end());
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    return ends;
  }

  /// Closes cracks, and returns the number of T-junctions among them.
  int stitch()
  {
    constexpr int most_passes = 4; // a pass splits only one edge of each triangle
    int junctions = 0;
    for (const double width : crack_widths) {
      weld(soup, ends_of(open_edges()), width * size_);
      for (int pass = 0, made = 1; pass < most_passes && made > 0; ++pass)
        junctions += made = split_at_junctions(width * size_);
    }
    return junctions;
  }

  int split_at_junctions(double width)
  {
    const std::vector<int> open = open_edges();
    const std::vector<int> ends = ends_of(open);
    std::vector<Vec3> places;
    places.reserve(ends.size());
    for (const int v : ends) places.push_back(soup.vertices[v]);
    const PointTree tree(std::move(places));
    std::vector<bool> changed(soup.triangles.size());
    int made = 0;
    for (const int edge : open) {
      const int t = edge / 3;
      if (changed[t]) continue;
      const int from = tail_of(soup, edge);
      const int to = head_of(soup, edge);
      const int apex = soup.triangles[t][(edge + 2) % 3];
      const Vec3 along = soup.vertices[to] - soup.vertices[from];
      std::vector<std::pair<double, int>> on_edge;
      tree.search(soup.vertices[from] + along / 2, along.norm() / 2, [&](int k, double /*apart*/) {
        const Vec3 arm = tree.points()[k] - soup.vertices[from];
        if (ends[k] != from && ends[k] != to && arm.cross(along).norm() <= width * along.norm())
          on_edge.emplace_back(arm.dot(along), ends[k]);
      });
      if (on_edge.empty()) continue;
      std::sort(on_edge.begin(), on_edge.end());
      on_edge.emplace_back(0, to);
      soup.triangles[t] = {from, on_edge[0].second, apex};
      for (int k = 1; k < count(on_edge); ++k)
        add_triangle({on_edge[k - 1].second, on_edge[k].second, apex}, t);
      changed[t] = true;
      made += count(on_edge) - 1;
    }
    weld(soup, {}, 0); // a sliver whose own corner was on its edge has collapsed
    return made;
  }

  void add_triangle(const std::array<int, 3> &corners, int beside)
  {
    soup.triangles.push_back(corners);
    soup.lines.push_back(soup.lines[beside]);
  }

  /// Finds the patches, and winds each as most of its area is wound.
  std::vector<Patch> wind_patches()
  {
    std::vector<int> twins(3 * soup.triangles.size());
    for_edges(soup, [&](const std::vector<int> &halves) {
      for (int k = 0; k < count(halves); ++k)
        twins[halves[k]] = halves.size() == 2 ? halves[1 - k] : -count(halves);
    });
    std::vector<Patch> patches;
    std::vector<int> signs(soup.triangles.size());
    for (int first = 0; first < count(signs); ++first) {
      if (signs[first] != 0) continue;
      signs[first] = 1;
      Patch &patch = patches.emplace_back(Patch{{first}});
      double majority = 0;
      for (int k = 0; k < count(patch.triangles); ++k) {
        const int t = patch.triangles[k];
        majority += signs[t] * triangle_of(soup, t).area();
        for (int edge = 3 * t; edge < 3 * t + 3; ++edge) {
          const int twin = twins[edge];
          patch.has_rim = patch.has_rim || twin == -1;
          patch.has_seam = patch.has_seam || twin < -1;
          if (twin < 0 || signs[twin / 3] != 0) continue;
          signs[twin / 3] = tail_of(soup, edge) == head_of(soup, twin) ? signs[t] : -signs[t];
          patch.triangles.push_back(twin / 3);
        }
      }
      for (const int t : patch.triangles)
        if ((signs[t] < 0) == (majority >= 0)) flip({t});
    }
    return patches;
  }

  void flip(const std::vector<int> &triangles)
  {
    for (const int t : triangles) std::swap(soup.triangles[t][1], soup.triangles[t][2]);
  }

  /// The area of some triangles, and the sum of their vector areas.
  std::pair<double, Vec3> areas_of(const std::vector<int> &triangles) const
  {
    std::pair<double, Vec3> sums(0, Vec3::Zero());
    for (const int t : triangles) {
      const Triangle own = triangle_of(soup, t);
      sums.first += own.area();
      sums.second += own.area() * own.normal;
    }
    return sums;
  }

  double whole_area() const { return areas_of(all_indices(count(soup.triangles))).first; }

  /// Drops small flaps, and small closed parts that have no volume.
  int drop_strays()
  {
    const double small = small_area * whole_area();
    std::vector<bool> stray(soup.triangles.size());
    for (const Patch &patch : wind_patches()) {
      const auto [area, opening] = areas_of(patch.triangles);
      const Vec3 apex = triangle_of(soup, patch.triangles[0]).centroid();
      const bool flap = patch.has_rim && opening.norm() >= stray_flatness * area;
      const bool empty =
          !patch.has_rim && !patch.has_seam &&
          std::abs(volume_of(soup, patch.triangles, apex)) < crack_widths.back() * size_ * area;
      for (const int t : patch.triangles) stray[t] = area <= small && (flap || empty);
    }
    return remove_triangles(soup, [&](int t) { return stray[t]; });
  }

  /// Returns the number of holes that it has filled, which is none unless all together are small.
  int fill_holes()
  {
    std::multimap<int, int> rim; // half-edges, by their heads, for a filling runs the other way
    for_edges(soup, [&](const std::vector<int> &halves) {
      if (halves.size() == 1) rim.emplace(head_of(soup, halves[0]), halves[0]);
    });
    const double allowed = small_area * whole_area();
    const int before = count(soup.triangles);
    int holes = 0;
    std::vector<int> path;
    while (!rim.empty()) {
      const auto next = path.empty() ? rim.begin() : rim.find(path.back());
      if (next == rim.end()) {
        path.clear();
        continue;
      }
      const int edge = next->second;
      rim.erase(next);
      if (path.empty()) path.push_back(head_of(soup, edge));
      const auto start = std::find(path.begin(), path.end(), tail_of(soup, edge));
      if (start == path.end()) {
        if (count(path) == most_corners) break;
        path.push_back(tail_of(soup, edge));
        continue;
      }
      for (const std::array<int, 3> &corners : triangulate(soup.vertices, {start, path.end()}))
        add_triangle(corners, edge / 3);
      path.erase(start + 1, path.end());
      ++holes;
    }
    std::vector<int> added(count(soup.triangles) - before);
    std::iota(added.begin(), added.end(), before);
    if (areas_of(added).first <= allowed) return holes;
    soup.triangles.resize(before);
    soup.lines.resize(before);
    return 0;
  }

  /// A closed part that is wound against the others bounds a cavity, if it is within one of them.
  void wind_outwards()
  {
    if (soup.triangles.empty()) return;
    const std::vector<Patch> patches = wind_patches();
    const Vec3 apex = triangle_of(soup, 0).centroid();
    if (const std::vector<int> all = all_indices(count(soup.triangles));
        volume_of(soup, all, apex) < 0)
      flip(all);
    for (const Patch &patch : patches) {
      if (patch.has_rim || patch.has_seam || volume_of(soup, patch.triangles, apex) > 0) continue;
      const Eigen::AlignedBox3d range = range_of(soup, patch.triangles);
      const auto encloses = [&](const Patch &other) {
        const auto inside = [&](int t) {
          return std::abs(winding_number(soup, other.triangles, triangle_of(soup, t).centroid())) >
                 0.5;
        };
        return &other != &patch && range_of(soup, other.triangles).contains(range) &&
               inside(patch.triangles.front()) && inside(patch.triangles.back());
      };
      if (std::none_of(patches.begin(), patches.end(), encloses)) flip(patch.triangles);
    }
  }

  double size_;
  int dropped_ = 0;
  int junctions_ = 0;
  int holes_ = 0;
  bool united_ = false;
};

} // namespace

TriangleSoup repaired(TriangleSoup soup, double size, std::string &repairs)
{
  MeshRepair repair(std::move(soup), size);
  repairs = repair.summary();
  return std::move(repair.soup);
}

} // namespace multiblob
