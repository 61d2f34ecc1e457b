#pragma once

#include "support/world.hpp"

#include <string>

namespace multiblob::testing {

/// Which grids a scene has, and whether their gaps are corrected.
struct Treatment {
  Grid grid = Grid::inscribed;
  bool lubrication = true;
  int sphere_blobs = 0;
  int rod_blobs = 0;
  bool as_meshes = false; ///< the bodies of a file are fine meshes, with default inscribed grids

  /// With no bodies yet, and a tight tolerance.
  World world() const;
  Species sphere(double radius) const { return Species::sphere(radius, sphere_blobs, grid); }
  Species rod(double length, double radius) const
  {
    return Species::rod(length, radius, rod_blobs, grid);
  }
};

/// The whole mobility matrix.
Matrix mobility_of(World &world);

/// The least and the greatest ratio of a scene's dissipation to that of a resistance matrix.
Eigen::Array2d dissipation_ratios(World &world, const Matrix &resistance);

/// The names of the files in a folder of tests/data, each after that folder's.
std::vector<std::string> near_cases(const std::string &folder = "near");

/// The extremes of those ratios for one of the files. Each trial turns the scene at random, and
/// each body about its axes of symmetry.
Eigen::Array2d near_ratios(const std::string &name, const Treatment &treatment, int trials);

/// The resistance matrix of one of the files.
Matrix true_resistance(const std::string &name);

/// Brenner's series: the drag over 6 pi on a unit sphere that moves towards a wall, or towards its
/// mirror image.
double brenner_drag(double gap, bool wall);

/// The same as the library has it, in a random orientation.
double squeezing_drag(const Treatment &treatment, double gap, bool wall, Random &random);

/// Zick and Homsy (1982): volume fractions of a simple cubic array, and its drag over Stokes's.
inline constexpr std::array<std::pair<double, double>, 3> zick_homsy_drags{
    {{0.216, 7.442}, {0.343, 15.4}, {0.45, 28.1}}};

/// The same as the library has it, in a random orientation.
double array_drag(const Treatment &treatment, double volume_fraction, Random &random);

/// Unit spheres in a periodic cube, in equilibrium by Monte Carlo moves from a lattice. There are
/// 4 `cells`^3, less `vacancies` so that the lattice melts.
World hard_spheres(const Treatment &treatment, int cells, int vacancies, double volume_fraction,
                   Random &random);

/// Rods of unit radius in a periodic cube, thrown in at random and then pushed apart.
World hard_rods(const Treatment &treatment, int bodies, double length, double volume_fraction,
                Random &random);

/// The viscosity of a periodic scene with no contact forces, over the fluid's.
double relative_viscosity(World &world);

/// Ladd's (1990) fit to that, for hard spheres.
double ladd_viscosity(double volume_fraction);

} // namespace multiblob::testing
