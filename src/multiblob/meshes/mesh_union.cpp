#include "multiblob/meshes/mesh_union.hpp"

#include "multiblob/formats/polygon.hpp"
#include "multiblob/meshes/box_tree.hpp"
#include "multiblob/meshes/soup_edits.hpp"

namespace multiblob {

namespace {

/// Both distances are relative to the body's size. Faces within the first are in one plane, which
/// allows for six printed digits. A cut passes through a corner that is within the second.
constexpr double same_plane = 2e-5;
constexpr double on_cut = 1e-7;

using ConvexPolygon = std::vector<Vec3>;

/// A segment on a triangle, along which that is cut.
struct Cut {
  Vec3 from;
  Vec3 to;
};

class OuterSurface {
public:
  OuterSurface(const TriangleSoup &soup, double size)
      : soup_(soup), size_(size), triangles_(all_triangles(soup)), tree_(triangles_),
        cuts_(triangles_.size()), coplanar_(triangles_.size())
  {
    tree_.search_pairs(Eigen::Affine3d::Identity(), tree_, same_plane * size, [&](int i, int j) {
      if (i != j) find_cuts(i, j);
    });
    kept.binary = soup.binary;
    for (int t = 0; t < count(triangles_); ++t) add_outer_pieces(t);
  }

  TriangleSoup kept;
  bool changed = false;

private:
  static std::vector<Triangle> all_triangles(const TriangleSoup &soup)
  {
    std::vector<Triangle> all;
    all.reserve(soup.triangles.size());
    for (int t = 0; t < count(soup.triangles); ++t) all.push_back(triangle_of(soup, t));
    return all;
  }

  /// Whether the smaller triangle is in the plane of the larger, and they are nearly parallel.
  bool are_coplanar(int i, int j) const
  {
    constexpr double parallel = 0.999; // a cosine, which a sliver across the other fails
    const bool i_larger = std::pair(triangles_[i].area(), i) > std::pair(triangles_[j].area(), j);
    const Triangle &large = triangles_[i_larger ? i : j];
    const Triangle &small = triangles_[i_larger ? j : i];
    return std::abs(large.normal.dot(small.normal)) > parallel &&
           std::all_of(small.corners.begin(), small.corners.end(), [&](const Vec3 &p) {
             return std::abs(large.height(p)) <= same_plane * size_;
           });
  }

  /// Whether one triangle is wholly outside an edge of another in the same plane.
  bool is_beside(const Triangle &own, const Triangle &other) const
  {
    for (int k = 0; k < 3; ++k) {
      const Vec3 inwards = own.normal.cross(own.edge(k)).normalized();
      if (std::all_of(other.corners.begin(), other.corners.end(), [&](const Vec3 &p) {
            return inwards.dot(p - own.corners[k]) <= on_cut * size_;
          }))
        return true;
    }
    return false;
  }

  void find_cuts(int t, int other)
  {
    const Triangle &own = triangles_[t];
    const Triangle &crossing = triangles_[other];
    if (are_coplanar(t, other)) {
      if (is_beside(own, crossing) || is_beside(crossing, own)) return;
      coplanar_[t].push_back(other);
      for (int k = 0; k < 3; ++k) cuts_[t].push_back({crossing.corner(k), crossing.corner(k + 1)});
      return;
    }
    const ConvexPolygon corners(crossing.corners.begin(), crossing.corners.end());
    const std::vector<Vec3> ends = divide(corners, own.normal, own.corners[0])[2];
    if (ends.size() == 2 && (ends[0] - ends[1]).norm() > on_cut * size_)
      cuts_[t].push_back({ends[0], ends[1]});
  }

  /// The parts of a polygon on the two sides of a plane, and the points where it meets the plane.
  std::array<ConvexPolygon, 3> divide(const ConvexPolygon &polygon, const Vec3 &normal,
                                      const Vec3 &origin) const
  {
    const auto height = [&](const Vec3 &p) {
      const double above = normal.dot(p - origin);
      return std::abs(above) > on_cut * size_ ? above : 0;
    };
    std::array<ConvexPolygon, 3> parts;
    for (int k = 0; k < count(polygon); ++k) {
      const Vec3 &p = polygon[k];
      const Vec3 &q = polygon[(k + 1) % count(polygon)];
      const double from = height(p);
      const double to = height(q);
      if (from != 0) parts[from > 0 ? 0 : 1].push_back(p);
      if (from == 0 || from * to < 0)
        for (ConvexPolygon &part : parts)
          part.push_back(from == 0 ? p : Vec3(p + from / (from - to) * (q - p)));
    }
    return parts;
  }

  std::vector<ConvexPolygon> pieces_of(int t) const
  {
    const Triangle &own = triangles_[t];
    std::vector<ConvexPolygon> pieces{{own.corners.begin(), own.corners.end()}};
    for (const auto &[from, to] : cuts_[t]) {
      const Vec3 along = (to - from).normalized();
      const Vec3 across = own.normal.cross(along).normalized();
      for (int k = count(pieces) - 1; k >= 0; --k) {
        auto [left, right, ends] = divide(pieces[k], across, from);
        if (ends.size() < 2 || left.size() == ends.size() || right.size() == ends.size()) continue;
        // The line goes on beyond the segment, and there it need not cut.
        const auto [first, last] =
            std::minmax({along.dot(ends.front() - from), along.dot(ends.back() - from)});
        if (last < on_cut * size_ || first > along.dot(to - from) - on_cut * size_) continue;
        pieces[k] = std::move(left);
        pieces.push_back(std::move(right));
      }
    }
    return pieces;
  }

  /// The winding number just in front of a point of a triangle, and of all that are coplanar with
  /// it. It is the median of three rays, since one may pass through an edge or a crack.
  int winding_in_front(int t, const Vec3 &point) const
  {
    const Triangle &own = triangles_[t];
    std::array<int, 3> sums{};
    for (int ray = 0; ray < 3; ++ray) {
      const Vec3 aside(std::sin(1.0 + 2.3 * ray), std::sin(2.0 + 3.7 * ray),
                       std::sin(5.1 * ray + 3));
      const Vec3 direction = (own.normal + 0.4 * aside).normalized();
      const Vec3 end = point + 2 * size_ * direction;
      tree_.search([&](const BoxTree::Box &box) { return box.entry(point, direction); }, size_,
                   [&](int other) {
                     if (other != t && triangles_[other].pierced(point, end) &&
                         !are_coplanar(t, other))
                       sums[ray] += triangles_[other].normal.dot(direction) > 0 ? 1 : -1;
                   });
      if (ray == 1 && sums[0] == sums[1]) return sums[0];
    }
    std::sort(sums.begin(), sums.end());
    return sums[1];
  }

  void add_outer_pieces(int t)
  {
    const Triangle &own = triangles_[t];
    for (ConvexPolygon &piece : pieces_of(t)) {
      const Vec3 middle =
          std::accumulate(piece.begin(), piece.end(), Vec3(Vec3::Zero())) / count(piece);
      const int front = winding_in_front(t, middle);
      int back = front + 1;
      bool repeats = false;
      for (const int other : coplanar_[t]) {
        if (!triangles_[other].covers(middle)) continue;
        back += triangles_[other].normal.dot(own.normal) > 0 ? 1 : -1;
        repeats = repeats || other < t;
      }
      if (repeats || (front != 0 && back != 0)) {
        changed = true;
        continue;
      }
      if (front != 0) {
        changed = true;
        std::reverse(piece.begin(), piece.end());
      }
      const int first = count(kept.vertices);
      kept.vertices.insert(kept.vertices.end(), piece.begin(), piece.end());
      for (const std::array<int, 3> &corners :
           triangulate(kept.vertices, indices_from(first, count(piece)))) {
        kept.triangles.push_back(corners);
        kept.lines.push_back(soup_.lines[t]);
      }
    }
  }

  static std::vector<int> indices_from(int first, int n)
  {
    std::vector<int> indices(n);
    std::iota(indices.begin(), indices.end(), first);
    return indices;
  }

  const TriangleSoup &soup_;
  double size_;
  std::vector<Triangle> triangles_;
  BoxTree tree_;
  std::vector<std::vector<Cut>> cuts_;
  std::vector<std::vector<int>> coplanar_; ///< for each triangle, those that overlap it
};

} // namespace

bool keep_outer_surface(TriangleSoup &soup, double size)
{
  if (soup.triangles.empty()) return false;
  OuterSurface outer(soup, size);
  if (outer.changed) soup = std::move(outer.kept);
  return outer.changed;
}

} // namespace multiblob
