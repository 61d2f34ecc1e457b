#include "multiblob/meshes/support_map.hpp"

namespace multiblob {

SupportMap::SupportMap(const ClosedSurface &surface, const std::vector<Triangle> &triangles,
                       const BoxTree &tree)
    : surface_(surface), triangles_(triangles), tree_(tree), numbers_(surface.vertices.size(), -1),
      strictly_convex_(surface.shells.size() == 1)
{
  constexpr double least_bend = 1e-9; // radians
  for (int edge = 0; strictly_convex_ && edge < count(surface.twins); ++edge) {
    const Triangle &own = triangles[edge / 3];
    const Vec3 turn = own.normal.cross(triangles[surface.twins[edge] / 3].normal);
    strictly_convex_ = turn.dot(own.edge(edge % 3).normalized()) > least_bend;
  }
  for (int edge = 0; edge < count(surface.twins); ++edge)
    if (int &number = numbers_[surface.tail(edge)]; number < 0) {
      number = count(vertices_);
      vertices_.push_back({surface.vertices[surface.tail(edge)], edge});
    }
  neighbours_.resize(vertices_.size());
  for (int edge = 0; edge < count(surface.twins); ++edge)
    neighbours_[numbers_[surface.tail(edge)]].push_back(numbers_[surface.head(edge)]);
  coordinates_.resize(count(vertices_), 3);
  for (int k = 0; k < count(vertices_); ++k) coordinates_.row(k) = vertices_[k].point;

  for (int face = 0; face < 6; ++face)
    for (int i = 0; i < cells; ++i)
      for (int j = 0; j < cells; ++j) {
        Vec3 direction;
        direction[face / 2] = face % 2 == 0 ? 1 : -1;
        direction[(face / 2 + 1) % 3] = (2.0 * i + 1) / cells - 1;
        direction[(face / 2 + 2) % 3] = (2.0 * j + 1) / cells - 1;
        table_.push_back(search(direction));
      }
}

int SupportMap::search(const Vec3 &direction) const
{
  constexpr int most_listed = 1000; // vertices, beyond which the tree is faster than a list
  if (count(vertices_) <= most_listed) {
    using Heights = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, most_listed>;
    const Heights heights = direction.x() * coordinates_.col(0) +
                            direction.y() * coordinates_.col(1) +
                            direction.z() * coordinates_.col(2);
    const auto best = std::find(heights.begin(), heights.end(), heights.maxCoeff());
    return best == heights.end() ? 0 : static_cast<int>(best - heights.begin());
  }
  double least = infinity; // of minus the height
  int best = 0;
  tree_.search(
      [&](const BoxTree::Box &box) { return -direction.dot(box.centre) - box.extent(direction); },
      least,
      [&](int t) {
        for (int k = 0; k < 3; ++k)
          if (const double depth = -direction.dot(triangles_[t].corners[k]); depth < least) {
            least = depth;
            best = numbers_[surface_.triangles[t][k]];
          }
      });
  return best;
}

const SupportMap::Vertex &SupportMap::ascend(const Vec3 &direction) const
{
  int axis = 0;
  const double longest = direction.cwiseAbs().maxCoeff(&axis);
  const auto cell = [&](int offset) {
    const double place = (direction[(axis + offset) % 3] / longest + 1) * cells / 2;
    return place > 0 ? std::min(cells - 1, static_cast<int>(place)) : 0;
  };
  int best =
      table_[((2 * axis + (direction[axis] < 0 ? 1 : 0)) * cells + cell(1)) * cells + cell(2)];
  double highest = direction.dot(vertices_[best].point);
  for (int from = -1; from != best;) {
    from = best;
    for (const int next : neighbours_[from])
      if (const double height = direction.dot(vertices_[next].point); height > highest) {
        highest = height;
        best = next;
      }
  }
  return vertices_[best];
}

} // namespace multiblob
