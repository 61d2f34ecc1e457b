#include "support/near_contact.hpp"

#include "multiblob/contact/relax.hpp"
#include "multiblob/grids/solid_grids.hpp"
#include "multiblob/linear_algebra/dense.hpp"
#include "multiblob/neighbors/cell_search.hpp"
#include "support/meshes.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <map>
#include <sstream>

namespace multiblob::testing {

namespace {

const std::filesystem::path data_folder = MULTIBLOB_TEST_DATA;

/// As in a script, the default grids allow for the thinnest body, whose radius is 1 in every file.
Species make_body(const std::string &shape, const std::vector<double> &sizes, Treatment treatment)
{
  constexpr int around = 128; // The facets then leave the surface by 3e-4 radii.
  const Vec3 axes = shape == "ellipsoid" ? Vec3(sizes.data()) : Vec3::Constant(sizes.back());
  if (shape == "ring") {
    const Shape ring = Shape::mesh(ring_soup(sizes[0], sizes[1], around, around / 2));
    if (treatment.grid == Grid::inscribed) return Species::inscribed(ring);
    return {std::make_shared<Shape>(ring), std::make_shared<BlobBody>(matched_mesh(ring).grid), {}};
  }
  if (treatment.as_meshes)
    return Species::inscribed(
        Shape::mesh(ellipsoid_soup(axes, around, shape == "rod" ? sizes[0] : 0)), 1);
  if (shape == "ellipsoid") return Species::ellipsoid(axes, treatment.rod_blobs, treatment.grid);
  if (shape == "rod") return treatment.rod(sizes[0], sizes[1]);
  if (treatment.lubrication && treatment.sphere_blobs == 0)
    treatment.sphere_blobs = sphere_blobs_beside(sizes[0], 1);
  return treatment.sphere(sizes[0]);
}

/// Adds the body of a line such as "rod 6 1 at 0 0 0 1 0 0 0", after the whole scene's `turn`.
void add_body(World &world, std::istream &line, const Treatment &treatment, const Quat &turn,
              Random &random)
{
  std::string shape;
  line >> shape;
  std::vector<double> sizes;
  for (double size = 0; line >> size;) sizes.push_back(size);
  line.clear();
  std::string word;
  Vec3 at;
  Quat q;
  line >> word >> at.x() >> at.y() >> at.z() >> q.w() >> q.x() >> q.y() >> q.z();
  const Vec3 axis = shape == "ellipsoid" && sizes[1] == sizes[2] ? Vec3::UnitX() : Vec3::UnitZ();
  const Quat own = shape == "sphere" ? random.orientation()
                                     : Quat(Eigen::AngleAxisd(random.uniform(0, 2 * pi), axis));

  static std::map<std::string, Species> known;
  std::string key = text(shape, static_cast<int>(treatment.grid), treatment.lubrication,
                         treatment.as_meshes, treatment.sphere_blobs, " ", treatment.rod_blobs);
  for (const double size : sizes) key += text(" ", size);
  if (known.count(key) == 0) known[key] = make_body(shape, sizes, treatment);
  world.add(known[key], turn * at, (turn * q * own).normalized());
}

} // namespace

World Treatment::world() const
{
  World made;
  made.fluid_options.lubrication = lubrication;
  made.fluid_options.tolerance = 1e-8;
  return made;
}

Matrix mobility_of(World &world)
{
  const Index n = 6 * Index{world.scene.size()};
  world.velocities({Vector::Zero(n)});
  return world.fluid->solve_many(Matrix::Identity(n, n), world.fluid_options.tolerance);
}

Eigen::Array2d dissipation_ratios(World &world, const Matrix &resistance)
{
  const Matrix root = dense::square_root(resistance);
  const Vector inverses =
      dense::eigenpairs(dense::inner(root, dense::product(mobility_of(world), root))).values;
  return {1 / inverses.maxCoeff(), 1 / inverses.minCoeff()};
}

std::vector<std::string> near_cases(const std::string &folder)
{
  std::vector<std::string> names;
  for (const auto &file : std::filesystem::directory_iterator(data_folder / folder))
    names.push_back(folder + "/" + file.path().stem().string());
  std::sort(names.begin(), names.end());
  return names;
}

Matrix true_resistance(const std::string &name)
{
  std::ifstream file(data_folder / (name + ".txt"));
  for (std::string line; file.peek() == '#';) std::getline(file, line);
  const std::vector<double> entries(std::istream_iterator<double>(file), {});
  const Index n = std::lround(std::sqrt(entries.size()));
  return Eigen::Map<const Matrix>(entries.data(), n, n);
}

Eigen::Array2d near_ratios(const std::string &name, const Treatment &treatment, int trials)
{
  Random random(7);
  Eigen::Array2d extremes(infinity, 0);
  for (int trial = 0; trial < trials; ++trial) {
    World world = treatment.world();
    if (name.find("wall") != std::string::npos) world.scene.space.wall = 0;
    const Quat turn = world.scene.space.wall
                          ? Quat(Eigen::AngleAxisd(random.uniform(0, 2 * pi), Vec3::UnitZ()))
                          : random.orientation();
    std::ifstream file(data_folder / (name + ".txt"));
    for (std::string line; file.peek() == '#' && std::getline(file, line);) {
      std::istringstream words(line.substr(1));
      if (std::string first; words >> first && first == "body")
        add_body(world, words, treatment, turn, random);
    }
    const Matrix resistance = true_resistance(name);
    Matrix turns = Matrix::Zero(resistance.rows(), resistance.cols());
    for (Index k = 0; k < turns.rows(); k += 3) turns.block<3, 3>(k, k) = turn.toRotationMatrix();
    const Eigen::Array2d ratios = dissipation_ratios(
        world, dense::product(turns, dense::product(resistance, turns.transpose())));
    extremes = {std::min(extremes[0], ratios[0]), std::max(extremes[1], ratios[1])};
  }
  return extremes;
}

double brenner_drag(double gap, bool wall)
{
  const double alpha = std::acosh(1 + (wall ? gap : gap / 2));
  double sum = 0;
  for (int k = 1; k * alpha < 20; ++k) {
    const double n = k;
    const double m = 2 * n + 1;
    const double first = 2 * std::sinh(m * alpha);
    const double second = m * std::sinh(2 * alpha);
    const double side = std::pow(m * std::sinh(alpha), 2);
    const double ratio =
        wall ? (first + second) / (4 * std::pow(std::sinh(m * alpha / 2), 2) - side)
             : (4 * std::pow(std::cosh(m * alpha / 2), 2) + side) / (first - second);
    sum += n * (n + 1) / ((2 * n - 1) * (2 * n + 3)) * (ratio - 1);
  }
  return 4.0 / 3 * std::sinh(alpha) * sum;
}

double squeezing_drag(const Treatment &treatment, double gap, bool wall, Random &random)
{
  World world = treatment.world();
  world.add(treatment.sphere(1), (1 + gap) * Vec3::UnitZ(), random.orientation());
  Vector loads = Vector::Unit(wall ? 6 : 12, 2);
  if (wall) {
    world.scene.space.wall = 0;
  } else {
    world.add(treatment.sphere(1), -Vec3::UnitZ(), random.orientation());
    loads[8] = -1;
  }
  return loads.squaredNorm() / (6 * pi * world.velocities({loads}).dot(loads));
}

double array_drag(const Treatment &treatment, double volume_fraction, Random &random)
{
  World world = treatment.world();
  world.fluid_options.tolerance = 1e-4;
  world.make_periodic(std::cbrt(4 * pi / 3 / volume_fraction));
  world.add(treatment.sphere(1), Vec3::Zero(), random.orientation());
  return 1 / (6 * pi * world.velocities({Vector::Unit(6, 0)})[0]);
}

World hard_spheres(const Treatment &treatment, int cells, int vacancies, double volume_fraction,
                   Random &random)
{
  const int n = 4 * cells * cells * cells - vacancies;
  const double side = std::cbrt(n * 4 * pi / 3 / volume_fraction);
  World world = treatment.world();
  world.make_periodic(side);
  const Species sphere = treatment.sphere(1);
  const std::array<Vec3, 4> basis{Vec3(0, 0, 0), {0.5, 0.5, 0}, {0.5, 0, 0.5}, {0, 0.5, 0.5}};
  for (int k = 0; k < n; ++k) {
    const Eigen::Vector3i cell(k / 4 % cells, k / 4 / cells % cells, k / 4 / cells / cells);
    world.add(sphere, (cell.cast<double>() + basis[k % 4]) * side / cells, random.orientation());
  }
  const auto place = [&](int i) -> Vec3 & { return world.scene.bodies[i].pose.position; };
  // No sphere moves farther than a radius in a round, so lists of those within 4 serve it.
  constexpr int rounds = 40;
  constexpr int sweeps = 30;
  for (int round = 0; round < rounds; ++round) {
    std::vector<std::vector<int>> near(n);
    for (const Pair &pair : pairs_within(world.scene, std::vector<double>(n, 2))) {
      near[pair.a].push_back(pair.b);
      near[pair.b].push_back(pair.a);
    }
    Points gone = Points::Zero(3, n);
    for (int move = 0; move < sweeps * n; ++move) {
      const int i = move % n;
      const Vec3 step = random.in_cube(0.1 / (volume_fraction * volume_fraction));
      Eigen::Array3d p = place(i) + step;
      p -= side * (p / side).floor();
      const auto overlaps = [&](int j) {
        const Eigen::Array3d d = (p - place(j).array()).abs();
        return d.min(side - d).matrix().squaredNorm() < 4;
      };
      if ((gone.col(i) + step).norm() > 1 || std::any_of(near[i].begin(), near[i].end(), overlaps))
        continue;
      place(i) = p;
      gone.col(i) += step;
    }
  }
  return world;
}

World hard_rods(const Treatment &treatment, int bodies, double length, double volume_fraction,
                Random &random)
{
  const double side = std::cbrt(bodies * pi * (length - 2.0 / 3) / volume_fraction);
  World world = treatment.world();
  world.make_periodic(side);
  const Species rod = treatment.rod(length, 1);
  for (int i = 0; i < bodies; ++i) world.add(rod, random.in_cube(side), random.orientation());
  world.contact.dhat = 0.05;
  world.scene = world.scene.after(relax_overlaps(world.scene, world.contact));
  return world;
}

double relative_viscosity(World &world)
{
  Drive shear{Vector::Zero(6 * Index{world.scene.size()})};
  shear.gradient(0, 1) = 1;
  world.velocities(shear);
  double stress = 0;
  for (const Mat3 &stresslet : world.fluid->stresslets(shear.loads)) stress -= stresslet(0, 1);
  return 1 + stress / (world.fluid_options.viscosity * world.scene.space.cell.determinant());
}

double ladd_viscosity(double volume_fraction)
{
  const double phi = volume_fraction;
  const double p = phi * (1 + phi * (1 + phi * (1 - 2.3 * phi)));
  return (1 + 1.5 * p) / (1 - p);
}

} // namespace multiblob::testing
