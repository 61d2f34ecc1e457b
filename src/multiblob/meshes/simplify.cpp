#include "multiblob/meshes/triangle_mesh.hpp"

#include <algorithm>
#include <queue>
#include <tuple>
#include <utility>

namespace multiblob {

namespace {

/// An edge of this many tolerances costs as much as an error of one, which keeps triangles compact.
constexpr double costly_length = 60;

/// A collapse may not turn a triangle further than this cosine, nor make one whose area is below
/// the second number times its longest edge squared, unless it was as thin before.
constexpr double least_turn_cosine = 0.7;
constexpr double thinnest_shape = 0.04;

double shape_of(const Triangle &t)
{
  return t.area() / std::pow(t.longest_edge(), 2);
}

class EdgeCollapse {
public:
  EdgeCollapse(TriangleMesh mesh, double tolerance)
      : mesh_(std::move(mesh)), tolerance_(tolerance), vertices_(mesh_.vertices.size()),
        left_(count(mesh_.triangles))
  {
    for (int t = 0; t < left_; ++t) {
      const Triangle triangle = mesh_.triangle(mesh_.triangles[t]);
      const Mat3 plane = triangle.area() * triangle.normal * triangle.normal.transpose();
      for (const int v : mesh_.triangles[t]) {
        vertices_[v].triangles.push_back(t);
        vertices_[v].quadric.add({plane, Vec3::Zero(), 0, triangle.area()}, Vec3::Zero());
      }
    }
    for (const TriangleMesh::Corners &corners : mesh_.triangles)
      for (int k = 0; k < 3; ++k) offer(corners[k], corners[(k + 1) % 3]);
  }

  TriangleMesh reduce_to(int fewest)
  {
    while (left_ > fewest && !queue_.empty()) {
      const auto [cost, from, to, changes] = queue_.top();
      queue_.pop();
      if (changes == vertices_[from].changes + vertices_[to].changes && is_safe(from, to))
        collapse(from, to);
    }
    TriangleMesh kept;
    std::vector<int> numbers(vertices_.size(), -1);
    for (TriangleMesh::Corners corners : mesh_.triangles) {
      if (corners[0] < 0) continue;
      for (int &v : corners) {
        if (numbers[v] < 0) kept.vertices.push_back(mesh_.vertices[v]);
        v = numbers[v] = numbers[v] < 0 ? count(kept.vertices) - 1 : numbers[v];
      }
      kept.triangles.push_back(corners);
    }
    return kept;
  }

private:
  /// The integral over some triangles of the squared distance from their planes, for a point that
  /// is d from a vertex: d^T A d + 2 b . d + c.
  struct Quadric {
    Mat3 a = Mat3::Zero();
    Vec3 b = Vec3::Zero();
    double c = 0;
    double area = 0;

    double at(const Vec3 &d) const { return d.dot(a * d + 2 * b) + c; }

    /// Adds that of another vertex, from which this one is `d` away.
    void add(const Quadric &other, const Vec3 &d)
    {
      a += other.a;
      b += other.b + other.a * d;
      c += other.at(d);
      area += other.area;
    }
  };

  struct Vertex {
    Quadric quadric;
    std::vector<int> triangles;
    int changes = 0;
  };

  void offer(int from, int to)
  {
    const Vec3 along = mesh_.vertices[to] - mesh_.vertices[from];
    const Quadric &own = vertices_[from].quadric;
    const double cost = ((own.area > 0 ? own.at(along) / own.area : 0) +
                         along.squaredNorm() / (costly_length * costly_length)) /
                        (tolerance_ * tolerance_);
    if (cost < 1)
      queue_.emplace(sort_key(cost), from, to, vertices_[from].changes + vertices_[to].changes);
  }

  std::vector<int> neighbours(int v) const
  {
    std::vector<int> found;
    for (const int t : vertices_[v].triangles)
      for (const int w : mesh_.triangles[t])
        if (w != v) found.push_back(w);
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

  bool is_safe(int from, int to) const
  {
    for (const int t : vertices_[from].triangles) {
      TriangleMesh::Corners corners = mesh_.triangles[t];
      if (std::count(corners.begin(), corners.end(), to) > 0) continue;
      const Triangle before = mesh_.triangle(corners);
      std::replace(corners.begin(), corners.end(), from, to);
      const Triangle after = mesh_.triangle(corners);
      if (!(after.normal.dot(before.normal) > least_turn_cosine &&
            sort_key(shape_of(after)) >= sort_key(std::min(thinnest_shape, shape_of(before) / 2))))
        return false;
    }
    // The surface keeps its topology if the ends share no neighbour but the two beside the edge.
    const std::vector<int> own = neighbours(from);
    const std::vector<int> other = neighbours(to);
    std::vector<int> shared;
    std::set_intersection(own.begin(), own.end(), other.begin(), other.end(),
                          std::back_inserter(shared));
    return shared.size() == 2 && own.size() + other.size() > 6;
  }

  void collapse(int from, int to)
  {
    for (const int t : std::exchange(vertices_[from].triangles, {})) {
      TriangleMesh::Corners &corners = mesh_.triangles[t];
      if (std::count(corners.begin(), corners.end(), to) == 0) {
        std::replace(corners.begin(), corners.end(), from, to);
        vertices_[to].triangles.push_back(t);
        continue;
      }
      for (const int v : corners) {
        std::vector<int> &own = vertices_[v].triangles;
        own.erase(std::remove(own.begin(), own.end(), t), own.end());
      }
      corners[0] = -1;
      --left_;
    }
    vertices_[to].quadric.add(vertices_[from].quadric, mesh_.vertices[to] - mesh_.vertices[from]);
    ++vertices_[from].changes;
    ++vertices_[to].changes;
    for (const int v : neighbours(to)) {
      offer(v, to);
      offer(to, v);
    }
  }

  using Offer = std::tuple<float, int, int, int>; ///< the cost, both ends, and their `changes`

  TriangleMesh mesh_;
  double tolerance_;
  std::vector<Vertex> vertices_;
  int left_;
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> queue_;
};

} // namespace

TriangleMesh simplified(TriangleMesh mesh, double tolerance, int fewest)
{
  if (count(mesh.triangles) <= fewest) return mesh;
  return EdgeCollapse(std::move(mesh), tolerance).reduce_to(fewest);
}

} // namespace multiblob
