#include "multiblob/meshes/triangle_mesh.hpp"

#include <map>

namespace multiblob {

namespace {

class MarchingTetrahedra {
public:
  using Site = std::array<int, 3>;

  MarchingTetrahedra(const std::function<double(const Vec3 &)> &distance, double cell)
      : distance_(distance), cell_(cell)
  {
  }

  /// Visits the cube of this many cells from a site, and skips the parts far from the surface.
  void add_cube(const Site &low, int cells)
  {
    const double side = cells * cell_;
    if (std::abs(distance_(place(low) + Vec3::Constant(side / 2))) > side) return;
    if (cells == 1) return add_cell(low);
    for (int k = 0; k < 8; ++k) {
      const int half = cells / 2;
      add_cube({low[0] + k % 2 * half, low[1] + k / 2 % 2 * half, low[2] + k / 4 * half}, half);
    }
  }

  TriangleMesh mesh;

private:
  /// The lattice is shifted, so that the surface of a symmetric shape does not pass through sites.
  Vec3 place(const Site &site) const
  {
    return cell_ * (Eigen::Vector3i(site.data()).cast<double>() + Vec3(0.137, 0.291, 0.443));
  }

  /// Each order of the axes is a path along the cell's edges, and so one of its six tetrahedra.
  void add_cell(const Site &low)
  {
    Site axes{0, 1, 2};
    do {
      std::array<Site, 4> corners{low, low, low, low};
      for (int k = 0; k < 3; ++k)
        for (int later = k + 1; later < 4; ++later) ++corners.at(later)[axes[k]];
      add_tetrahedron(corners);
    } while (std::next_permutation(axes.begin(), axes.end()));
  }

  double value(const Site &site)
  {
    const auto [known, is_new] = values_.emplace(site, 0);
    if (is_new) known->second = distance_(place(site));
    return known->second;
  }

  int crossing(const Site &inside, const Site &outside)
  {
    constexpr double least_share = 0.05; // of the edge, so that no triangle is degenerate
    const auto [known, is_new] =
        crossings_.emplace(std::pair(inside, outside), mesh.vertices.size());
    const double share =
        std::clamp(value(inside) / (value(inside) - value(outside)), least_share, 1 - least_share);
    if (is_new) mesh.vertices.emplace_back((1 - share) * place(inside) + share * place(outside));
    return known->second;
  }

  void add_tetrahedron(std::array<Site, 4> c)
  {
    const auto inside = std::stable_partition(c.begin(), c.end(),
                                              [&](const Site &site) { return value(site) < 0; }) -
                        c.begin();
    const auto add = [&](TriangleMesh::Corners corners) {
      if (mesh.triangle(corners).height(place(c[0])) > 0) std::swap(corners[1], corners[2]);
      mesh.triangles.push_back(corners);
    };
    if (inside == 1) add({crossing(c[0], c[1]), crossing(c[0], c[2]), crossing(c[0], c[3])});
    if (inside == 3) add({crossing(c[0], c[3]), crossing(c[1], c[3]), crossing(c[2], c[3])});
    if (inside != 2) return;
    add({crossing(c[0], c[2]), crossing(c[0], c[3]), crossing(c[1], c[3])});
    add({crossing(c[0], c[2]), crossing(c[1], c[3]), crossing(c[1], c[2])});
  }

  const std::function<double(const Vec3 &)> &distance_;
  double cell_;
  std::map<Site, double> values_;
  std::map<std::pair<Site, Site>, int> crossings_;
};

} // namespace

TriangleMesh isosurface(const std::function<double(const Vec3 &)> &distance, double bound,
                        double cell)
{
  int half = 1;
  while ((half - 1) * cell < bound) half *= 2;
  MarchingTetrahedra march(distance, cell);
  march.add_cube({-half, -half, -half}, 2 * half);
  return std::move(march.mesh);
}

} // namespace multiblob
