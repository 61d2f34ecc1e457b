// The accuracy of the matched grids against their blob count, alone and near contact.
#include "benchmarks.hpp"
#include "grids/true_resistances.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "support/meshes.hpp"

#include <functional>
#include <iostream>

namespace multiblob::testing {

namespace {

/// The drag on each of two bodies that approach each other along x, side by side.
double approach_drag(const Species &species, const Quat &turn, double distance, Random &random)
{
  World world;
  world.fluid_options.tolerance = 1e-5;
  for (const double x : {0.0, distance}) {
    const Quat spun(Eigen::AngleAxisd(random.uniform(0, 2 * pi), Vec3::UnitZ()));
    const bool rod = species.shape->pieces().size() == 1 && !species.shape->is_sphere();
    world.add(species, Vec3(x, 0, 0),
              species.shape->is_sphere() ? random.orientation()
              : rod                      ? spun
                                         : turn);
  }
  const Vector velocities = world.velocities({Vector::Unit(12, 0) - Vector::Unit(12, 6)});
  return 2 / (velocities[0] - velocities[6]);
}

using Drags = std::array<double, 3>;
constexpr Drags gaps{1, 0.5, 0.1};
const Quat face_to_face(Eigen::AngleAxisd(pi / 2, Vec3::UnitY()));

/// Prints a row for each count. Where no drags are `exact`, those of the first count stand in.
void tabulate(const char *name, const std::function<MatchedGrid(int)> &grid, const Shape &shape,
              const std::vector<int> &counts, std::optional<Drags> exact)
{
  for (const int blobs : counts) {
    Random random(1);
    MatchedGrid matched;
    const double took = seconds([&] { matched = grid(blobs); }, 1);
    const Species species{
        std::make_shared<Shape>(shape), std::make_shared<BlobBody>(matched.grid), {}};
    std::cout << name << ", " << matched.grid.size() << " blobs" << (blobs == 0 ? " (default)" : "")
              << " of radius " << matched.grid.radii[0] << ", made in " << took << " s: alone "
              << 100 * matched.error << "%";
    Drags drags{};
    for (int k = 0; k < count(gaps); ++k) {
      double worst = 0;
      for (int turn = 0; turn < (exact ? 4 : 1); ++turn) {
        drags[k] = approach_drag(species, face_to_face, 2 + gaps[k], random);
        if (exact) worst = std::max(worst, std::abs(drags[k] / (*exact)[k] - 1));
      }
      if (exact) std::cout << ", gap " << gaps[k] << " " << 100 * worst << "%";
    }
    std::cout << "\n";
    if (!exact) exact = drags;
  }
}

} // namespace

void solid_grids()
{
  for (const Vec3 &axes :
       {Vec3(1, 1, 1.1), Vec3(1, 1, 2), Vec3(1, 1.5, 2.5), Vec3(4, 4, 1), Vec3(1, 1, 5),
        Vec3(1, 1, 20), Vec3(7, 7, 1), Vec3(10, 10, 1), Vec3(20, 5, 1), Vec3(20, 20, 1)}) {
    MatchedGrid matched;
    InscribedGrid inscribed;
    double error = 0;
    const auto [first, second] =
        seconds_in_turns([&] { matched = matched_ellipsoid(axes); },
                         [&] { inscribed = inscribed_ellipsoid(axes, 0, &error); }, 1);
    std::cout << "ellipsoid " << axes.transpose() << ": " << matched.grid.size()
              << " matched blobs in " << first << " s, error " << 100 * matched.error << "%; "
              << inscribed.grid.size() << " inscribed in " << second << " s, error " << 100 * error
              << "%" << std::endl;
  }
  const auto mesh = [](const char *name, const TriangleSoup &soup, const Mat6 &truth) {
    MatchedGrid matched;
    const double took = seconds([&] { matched = matched_mesh(Shape::mesh(soup)); }, 1);
    const Vec6 ratios =
        BlobBody(matched.grid).resistance().diagonal().cwiseQuotient(truth.diagonal());
    std::cout << name << " of " << soup.triangles.size() << " triangles: " << matched.grid.size()
              << " blobs in " << took << " s, logged error " << 100 * matched.error
              << "%, true errors " << 100 * (ratios.array() - 1).transpose() << std::endl;
  };
  for (const int cuts : {1, 29, 92}) mesh("cube", cube_soup(1, cuts), true_cube());
  for (const int around : {42, 132})
    mesh("ring", ring_soup(2, 0.7, 3 * around, around), true_ring());
}

void grid_accuracy()
{
  // Brenner (1961).
  const Drags spheres{6 * pi * 2.038655, 6 * pi * 2.772419, 6 * pi * 7.413298};
  tabulate(
      "sphere", [](int blobs) { return matched_sphere(1, blobs); }, Shape::sphere(1),
      {12, 0, 162, 642}, spheres);
  for (const double length : {4, 8, 20})
    tabulate(("rod " + std::to_string(static_cast<int>(length))).c_str(),
             [&](int blobs) { return matched_rod(length, 1, blobs); }, Shape::rod(length, 1),
             {1600, static_cast<int>(5 * length), 0, static_cast<int>(50 * length)}, std::nullopt);
  tabulate(
      "boomerang 8", [](int blobs) { return matched_boomerang(8, 1, blobs); },
      Shape::boomerang(8, 1), {1600, 60, 0, 500}, std::nullopt);
}

} // namespace multiblob::testing
