#include "multiblob/grids/inscribed_grid.hpp"

#include "multiblob/grids/grid_size.hpp"
#include "multiblob/grids/own_mobility.hpp"
#include "multiblob/shapes/shape.hpp"

#include <map>
#include <mutex>

namespace multiblob {

namespace {

struct Level {
  double sphere_shell;   ///< its distance from the centre, in radii
  double tube_shell;     ///< and from a tube's centre curve
  int around;            ///< blobs in a ring of a tube
  double spacing;        ///< of the blobs on its centre curve
  double regularisation; ///< added to the diagonal of a sphere's S
};

/// A deeper shell is more accurate, and its mobility is worse conditioned. The regularisation
/// removes the least mobile modes, which also vary most as a grid turns. `tests/benchmarks/run near
/// dense` measures the result.
constexpr std::array<Level, inscribed_levels> levels{
    {{0.3, 0.45, 6, 1, 0}, {0.45, 0.6, 10, 0.9, 2e-5}, {0.62, 0.78, 20, 0.6, 2e-5}}};

/// Up to this ratio of radii, two spheres of level 1 are within 2% in any orientation.
constexpr double finer_ratio = 2.2;

int sphere_blobs(int level)
{
  return 3 + (10 << (2 * level));
}

BlobGrid core_and_shell(const Points &core, const Points &shell, double shell_radius)
{
  BlobGrid grid{Points(3, core.cols() + shell.cols()), Vector(core.cols() + shell.cols())};
  grid.centres << core, shell;
  grid.radii << Vector::Ones(core.cols()), Vector::Constant(shell.cols(), shell_radius);
  return grid;
}

BlobGrid tube_blobs(const Tube &tube, int level)
{
  const Level &own = levels[level];
  const double depth = 1 - own.tube_shell;
  return core_and_shell(curve_points(tube, own.spacing), tube_points(tube, own.around, {depth}),
                        depth);
}

/// Rotates and scales a grid that was made for a radius of 1.
InscribedGrid turned_and_scaled(InscribedGrid unit, const Mat3 &turn, double radius)
{
  unit.grid.centres = radius * turn * unit.grid.centres;
  unit.grid.radii *= radius;
  Matrix &own = unit.inscription.own_mobility;
  for (Index j = 0; j < own.cols(); j += 3)
    for (Index i = 0; i < own.rows(); i += 3)
      own.block<3, 3>(i, j) = turn * own.block<3, 3>(i, j) * turn.transpose() / radius;
  return unit;
}

InscribedGrid inscribed_tube(double length, double radius, bool bent, int blobs, const Mat3 &turn)
{
  const Tube tube = unit_tube(length, radius, bent);
  const int level = choose_level(blobs, [&](int k) { return tube_blobs(tube, k).size(); });
  const BlobGrid grid = tube_blobs(tube, level);
  return turned_and_scaled({grid, {own_mobility_in_tube(grid, tube, levels[level].around), level}},
                           turn * tube.to_body_frame(), radius);
}

} // namespace

const InscribedGrid &inscribed_unit_sphere(int level)
{
  static std::mutex lock;
  static std::map<int, InscribedGrid> known;
  const std::lock_guard hold(lock);
  if (const auto found = known.find(level); found != known.end()) return found->second;
  const double shell = levels.at(level).sphere_shell;
  const BlobGrid grid = core_and_shell(Vec3::Zero(), shell * icosphere(level), 1 - shell);
  // The flow within has its singularities from the shell's image in the surface outwards.
  const int fit = std::max(2, level + 1);
  Matrix own = own_mobility_within(grid, icosphere(fit + 1), 4 * pi, 1.2 / shell * icosphere(fit));
  own.diagonal().array() += levels[level].regularisation;
  return known[level] = {grid, {own, level}};
}

InscribedGrid inscribed_sphere(double radius, int blobs)
{
  Shape::sphere(radius);
  const int level = choose_level(blobs, sphere_blobs);
  return turned_and_scaled(inscribed_unit_sphere(level), Mat3::Identity(), radius);
}

int sphere_blobs_beside(double radius, double thinnest)
{
  return sphere_blobs(radius > finer_ratio * thinnest ? 2 : 1);
}

InscribedGrid inscribed_rod(double length, double radius, int blobs, int axis)
{
  if (Shape::rod(length, radius).is_sphere()) return inscribed_sphere(radius, blobs);
  Mat3 turn;
  for (int d = 0; d < 3; ++d) turn.col(d) = Vec3::Unit((d + axis + 1) % 3);
  return inscribed_tube(length, radius, false, blobs, turn);
}

InscribedGrid inscribed_boomerang(double length, double radius, int blobs)
{
  Shape::boomerang(length, radius);
  return inscribed_tube(length, radius, true, blobs, Mat3::Identity());
}

} // namespace multiblob
