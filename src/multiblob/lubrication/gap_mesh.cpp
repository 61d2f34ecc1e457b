#include "multiblob/lubrication/gap_mesh.hpp"

#include "multiblob/shapes/surface_point.hpp"

#include <deque>
#include <unordered_map>

namespace multiblob {

namespace {

/// Along an edge, the gap may vary by the first factor, and depart from a straight line by the
/// second share. Halving both changes the drags by about 1%.
constexpr double most_gap_ratio = 2.1;
constexpr double most_gap_bend = 0.21;

/// The surface may leave an edge by this share of its length, which is a turn of about 40 degrees.
constexpr double most_surface_bend = 0.09;

/// An edge may exceed the `Spacing` by this many gaps, because a wide gap has weak stresses.
constexpr double far_edge = 1.5;

/// The refinement for the gap stops at this many nodes, which take some tens of milliseconds.
constexpr int most_nodes = 20'000;

/// The mesh then counts as unresolved if an edge exceeds its limits by this factor.
constexpr double unresolved_excess = 3;

void measure(GapMesh::Node &node, const GapSurfaces &surfaces)
{
  const auto &[own, other] = surfaces.sides;
  node.points[0] = own.from_own(node.own);
  const SurfacePoint near =
      nearest_surface_point(*other.shape, other.to_own(node.points[0]), node.parts[1]);
  node.points[1] = other.from_own(near.point);
  node.normal = other.from_own_normal(near.normal);
  node.gap = std::max(other.scale * near.distance + surfaces.widening, surfaces.narrowest);
  node.parts[1] = near.part;
}

} // namespace

class GapMesh::Refinement {
public:
  Refinement(GapMesh &mesh, const GapSurfaces &surfaces, const Spacing &spacing)
      : mesh_(mesh), nodes_(mesh.nodes_), surfaces_(surfaces), spacing_(spacing)
  {
    add_coarse_triangles();
    // Breadth first, so that the mesh is even if the nodes run out.
    for (; !open_.empty(); open_.pop_front()) refine(open_.front());
  }

private:
  struct Edge {
    int middle = -1;
    float excess = 0; ///< over its limits. It is bisected if this is above 1.
  };

  /// A distance changes no faster than the point moves, so one query can rule out many triangles.
  void add_coarse_triangles()
  {
    const PlacedShape &own = surfaces_.sides[0];
    const TriangleMesh &coarse = own.shape->coarse_mesh();
    std::vector<int> numbers(coarse.vertices.size(), -1);
    for (TriangleMesh::Corners corners : coarse.triangles) {
      if (!nodes_.empty()) {
        double farthest = 0;
        for (const int v : corners)
          farthest = std::max(farthest, (coarse.vertices[v] - nodes_.back().own).norm());
        if (nodes_.back().gap - own.scale * farthest > surfaces_.depth) continue;
      }
      for (int &v : corners) {
        if (numbers[v] < 0)
          numbers[v] =
              add_node(coarse.vertices[v], {-1, nodes_.empty() ? -1 : nodes_.back().parts[1]});
        v = numbers[v];
      }
      open_.push_back(corners);
    }
  }

  int add_node(const Vec3 &own, const std::array<int, 2> &parts)
  {
    Node &node = nodes_.emplace_back();
    node.own = own;
    node.parts = parts;
    measure(node, surfaces_);
    return count(nodes_) - 1;
  }

  const Edge &edge_between(int i, int j)
  {
    const auto [found, is_new] = edges_.try_emplace(edge_key(i, j));
    Edge &edge = found->second;
    if (!is_new) return edge;
    const PlacedShape &own = surfaces_.sides[0];
    const SurfacePoint middle = middle_on_surface(*own.shape, nodes_[i].own, nodes_[j].own,
                                                  std::max(nodes_[i].parts[0], nodes_[j].parts[0]));
    const double bend =
        own.scale * std::abs(middle.normal.dot(middle.point - (nodes_[i].own + nodes_[j].own) / 2));
    edge.middle = add_node(middle.point, {middle.part, nodes_[i].parts[1]});
    edge.excess = sort_key(excess_of(nodes_[i], nodes_[edge.middle], nodes_[j], bend));
    if (count(nodes_) > most_nodes) {
      mesh_.resolved_ = mesh_.resolved_ && edge.excess < unresolved_excess;
      edge.excess = 0;
    }
    return edge;
  }

  double excess_of(const Node &from, const Node &middle, const Node &to, double bend) const
  {
    const auto [least, most] = std::minmax({from.gap, middle.gap, to.gap});
    const double length = (to.points[0] - from.points[0]).norm();
    // A sharp edge of the surface never flattens, so its bend counts only down to the gap.
    double excess = std::max(
        {std::log(most / least) / std::log(most_gap_ratio),
         std::sqrt(std::abs((from.gap + to.gap) / 2 - middle.gap) / (most_gap_bend * least)),
         std::min(bend / (most_surface_bend * length), length / least)});
    for (int side = 0; side < 2; ++side) {
      const PlacedShape &placed = surfaces_.sides[side];
      // The nearest point jumps over a concave part, which no bisection would shorten.
      const double own = std::min(length, (to.points[side] - from.points[side]).norm());
      excess = std::max(excess,
                        own / (placed.scale * spacing_(side, placed.to_own(middle.points[side])) +
                               far_edge * least));
    }
    return excess;
  }

  void refine(TriangleMesh::Corners corners)
  {
    double least = infinity;
    Vec3 lengths;
    for (int k = 0; k < 3; ++k) {
      const Node &node = nodes_[corners[k]];
      least = std::min(least, node.gap);
      lengths[k] = (node.points[0] - nodes_[corners[(k + 1) % 3]].points[0]).norm();
    }
    if (least - 0.6 * lengths.maxCoeff() > surfaces_.depth)
      return; // no point is farther from every corner

    Element element{corners, {}};
    // The longest of the edges that need it is bisected, which keeps the triangles from collapsing.
    int worst = -1;
    float greatest = 0;
    for (int k = 0; k < 3; ++k) {
      const Edge &edge = edge_between(corners[k], corners[(k + 1) % 3]);
      element.middles[k] = edge.middle;
      least = std::min(least, nodes_[edge.middle].gap);
      if (edge.excess <= 1 || sort_key(lengths[k]) <= greatest) continue;
      greatest = sort_key(lengths[k]);
      worst = k;
    }
    if (worst >= 0) {
      open_.push_back({corners[worst], element.middles[worst], corners[(worst + 2) % 3]});
      open_.push_back({element.middles[worst], corners[(worst + 1) % 3], corners[(worst + 2) % 3]});
    } else if (least < surfaces_.depth) {
      mesh_.elements_.push_back(element);
    }
  }

  GapMesh &mesh_;
  std::vector<Node> &nodes_;
  const GapSurfaces &surfaces_;
  const Spacing &spacing_;
  std::unordered_map<std::uint64_t, Edge> edges_;
  std::deque<TriangleMesh::Corners> open_;
};

GapMesh::GapMesh(const GapSurfaces &surfaces, const Spacing &spacing) : depth_(surfaces.depth)
{
  const Refinement refinement(*this, surfaces, spacing);
}

void GapMesh::move_to(const GapSurfaces &surfaces)
{
  for (Node &node : nodes_) measure(node, surfaces);
}

} // namespace multiblob
