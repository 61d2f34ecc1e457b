#include "support/meshes.hpp"

#include "multiblob/grids/surface_grid.hpp"

#include <algorithm>

namespace multiblob::testing {

namespace {

void add_quad(TriangleSoup &soup, const std::array<Vec3, 4> &corners)
{
  const int first = count(soup.vertices);
  soup.vertices.insert(soup.vertices.end(), corners.begin(), corners.end());
  soup.triangles.push_back({first, first + 1, first + 2});
  soup.triangles.push_back({first, first + 2, first + 3});
}

/// The outer faces of cubes of side 2 about these centres, half of them wound inwards.
TriangleSoup voxel_soup(const std::vector<Vec3> &centres, int cuts)
{
  TriangleSoup soup;
  for (const Vec3 &centre : centres)
    for (int face = 0; face < 6; ++face) {
      const Vec3 out = (face < 3 ? 1 : -1) * Vec3::Unit(face % 3);
      if (std::count(centres.begin(), centres.end(), centre + 2 * out) > 0) continue;
      const auto at = [&](int i, int j) -> Vec3 {
        return centre + out + (2.0 * i / cuts - 1) * Vec3::Unit((face + 1) % 3) +
               (2.0 * j / cuts - 1) * Vec3::Unit((face + 2) % 3);
      };
      for (int i = 0; i < cuts; ++i)
        for (int j = 0; j < cuts; ++j)
          add_quad(soup, {at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)});
    }
  return soup;
}

Species with_stand_in(const TriangleSoup &soup, const judge::Figure &figure, const Vec3 &semi_axes)
{
  return {std::make_shared<Shape>(Shape::mesh(soup)), Species::ellipsoid(semi_axes, 24).kind,
          figure};
}

Species of_voxels(const std::vector<Vec3> &centres, int cuts,
                  const std::vector<std::array<Vec3, 2>> &boxes, const Vec3 &semi_axes)
{
  judge::Figure figure;
  for (const auto &[half, centre] : boxes) figure.push_back(judge::box(half, centre)[0]);
  return with_stand_in(voxel_soup(centres, cuts), figure, semi_axes);
}

/// Every three corners that have all the others on one side make a face.
Species of_hull(const Points &corners, double inradius, const Vec3 &stretch, int missing = 0)
{
  TriangleSoup soup;
  for (const auto corner : corners.colwise())
    soup.vertices.emplace_back(stretch.cwiseProduct(corner));
  for (int i = 0; i < corners.cols(); ++i)
    for (int j = 0; j < i; ++j)
      for (int k = 0; k < j; ++k) {
        const Vec3 first = corners.col(i);
        const Vec3 normal = Vec3(corners.col(j) - first).cross(Vec3(corners.col(k) - first));
        const Vector heights = (corners.colwise() - first).transpose() * normal;
        if (heights.minCoeff() > -1e-9 || heights.maxCoeff() < 1e-9)
          soup.triangles.push_back({i, j, k});
      }
  soup.triangles.resize(count(soup.triangles) - missing);
  return with_stand_in(soup, judge::hull(corners, inradius, stretch), inradius * stretch);
}

} // namespace

TriangleSoup cube_soup(double side, int cuts)
{
  TriangleSoup soup = voxel_soup({Vec3::Zero()}, cuts);
  for (Vec3 &vertex : soup.vertices) vertex *= side / 2;
  return soup;
}

TriangleSoup ring_soup(double radius, double tube, int along, int around)
{
  const auto at = [&](int i, int j) -> Vec3 {
    const double out = radius + tube * std::cos(2 * pi * j / around);
    return {out * std::cos(2 * pi * i / along), out * std::sin(2 * pi * i / along),
            tube * std::sin(2 * pi * j / around)};
  };
  TriangleSoup soup;
  for (int i = 0; i < along; ++i)
    for (int j = 0; j < around; ++j)
      add_quad(soup, {at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)});
  return soup;
}

TriangleSoup ellipsoid_soup(const Vec3 &semi_axes, int around, double length)
{
  const double leg = std::max(0.0, length / 2 - semi_axes.z());
  const int quarter = around / 4;
  const int rings = 2 * quarter + (leg > 0 ? 1 : 0);
  const auto at = [&](int i, int j) -> Vec3 {
    const double polar = pi / 2 * (i > quarter && leg > 0 ? i - 1 : i) / quarter;
    const double azimuth = 2 * pi * (j % around) / around;
    const Vec3 unit(std::sin(polar) * std::cos(azimuth), std::sin(polar) * std::sin(azimuth),
                    std::cos(polar));
    return semi_axes.cwiseProduct(unit) + Vec3(0, 0, i > quarter ? -leg : leg);
  };
  TriangleSoup soup;
  for (int i = 0; i < rings; ++i)
    for (int j = 0; j < around; ++j)
      add_quad(soup, {at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j + 1)});
  return soup;
}

const std::vector<Species> &judged_meshes()
{
  static const Points tetrahedron =
      (Points(3, 4) << 1, 1, -1, -1, 1, -1, 1, -1, 1, -1, -1, 1).finished();
  static const Points egg = icosphere(1);
  static const std::vector<Species> all = [] {
    std::vector<Vec3> frame;
    for (const double x : {-3, -1, 1, 3})
      for (const double y : {-3, -1, 1, 3})
        if (std::max(std::abs(x), std::abs(y)) == 3) frame.emplace_back(x, y, 0);
    return std::vector{of_voxels({Vec3::Zero()}, 1, {{Vec3::Ones(), Vec3::Zero()}}, {0.9, 0.9, 1}),
                       of_voxels({{-1, -1, 0}, {1, -1, 0}, {-1, 1, 0}}, 2,
                                 {{Vec3(2, 1, 1), Vec3(0, -1, 0)}, {Vec3(1, 2, 1), Vec3(-1, 0, 0)}},
                                 {1.4, 1.4, 1}),
                       of_voxels(frame, 1,
                                 {{Vec3(4, 1, 1), Vec3(0, -3, 0)},
                                  {Vec3(4, 1, 1), Vec3(0, 3, 0)},
                                  {Vec3(1, 4, 1), Vec3(-3, 0, 0)},
                                  {Vec3(1, 4, 1), Vec3(3, 0, 0)}},
                                 {4, 4, 1}),
                       of_hull(tetrahedron, 0.577, {1.8, 1.8, 1.9}),
                       of_hull(egg, 0.93, {1.1, 1.2, 2})};
  }();
  return all;
}

void add_box(TriangleSoup &soup, const Vec3 &half_sides, const Vec3 &centre, int cuts,
             const Quat &orientation)
{
  const TriangleSoup cube = cube_soup(2, cuts);
  const int first = count(soup.vertices);
  for (const Vec3 &p : cube.vertices)
    soup.vertices.emplace_back(centre + orientation * half_sides.cwiseProduct(p));
  for (auto [i, j, k] : cube.triangles) {
    if (cube.vertices[i].cross(cube.vertices[j]).dot(cube.vertices[k]) < 0) std::swap(j, k);
    soup.triangles.push_back({first + i, first + j, first + k});
  }
}

const std::vector<Species> &repaired_meshes()
{
  static const Points egg = icosphere(1);
  static const std::vector<Species> all = [] {
    const auto of_boxes = [](const std::vector<std::array<Vec3, 2>> &boxes, const Vec3 &semi_axes) {
      TriangleSoup soup;
      judge::Figure figure;
      for (const auto &[half, centre] : boxes) {
        add_box(soup, half, centre);
        figure.push_back(judge::box(half, centre)[0]);
      }
      return with_stand_in(soup, figure, semi_axes);
    };
    const Vec3 unit = Vec3::Ones();
    TriangleSoup split;
    add_box(split, {1, 1.5, 2}, Vec3::Zero());
    split.triangles.resize(10); // Its last face comes from a finer box.
    TriangleSoup finer;
    add_box(finer, {1, 1.5, 2}, Vec3::Zero(), 3);
    for (int t = 5 * 18; t < 6 * 18; ++t) {
      for (const int v : finer.triangles[t]) split.vertices.push_back(finer.vertices[v]);
      const int last = count(split.vertices) - 1;
      split.triangles.push_back({last - 2, last - 1, last});
    }
    return std::vector{
        of_boxes({{Vec3(3, 1, 1), Vec3::Zero()}, {Vec3(1.2, 2.5, 1), Vec3(0.3, 0, 0)}},
                 {2, 1.8, 1}),
        of_boxes({{unit, Vec3(-1, -1, 0)},
                  {unit, Vec3(1, -1, 0)},
                  {unit, Vec3(-1, 1, 0)},
                  {unit, Vec3(1, 1, 2)}},
                 {1.4, 1.4, 1}),
        of_hull(egg, 0.93, {1.1, 1.2, 2}, 1),
        with_stand_in(split, judge::box({1, 1.5, 2}), {0.9, 1.4, 1.9})};
  }();
  return all;
}

} // namespace multiblob::testing
