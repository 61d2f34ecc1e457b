#pragma once

#include "multiblob/compat/fluid.hpp"
#include "multiblob/integrator/integrator.hpp"
#include "support/brute_force.hpp"

#include <random>

namespace multiblob::testing {

/// Seeded random things.
class Random {
public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  double uniform(double low = 0, double high = 1)
  {
    return std::uniform_real_distribution<>(low, high)(engine_);
  }
  double logarithmic(double low, double high) { return low * std::pow(high / low, uniform()); }
  int whole(int low, int high) { return std::uniform_int_distribution<>(low, high)(engine_); }
  Vector normals(Index n);
  Vec3 direction() { return Vec3(normals(3)).normalized(); }
  Vec3 in_cube(double side);
  Quat orientation() { return Quat(Eigen::Vector4d(normals(4))).normalized(); }

private:
  std::mt19937_64 engine_;
};

enum class Grid { matched, inscribed };

/// One kind of body, as the library and as the judge know it.
struct Species {
  std::shared_ptr<const Shape> shape;
  std::shared_ptr<const BlobBody> kind;
  judge::Figure figure;

  static Species sphere(double radius, int blobs = 0, Grid grid = Grid::matched);
  static Species rod(double length, double radius, int blobs = 0, Grid grid = Grid::matched);
  static Species boomerang(double length, double radius, int blobs = 0, Grid grid = Grid::matched);
  static Species ellipsoid(const Vec3 &semi_axes, int blobs = 0, Grid grid = Grid::matched);
  static Species cluster(const BlobGrid &grid);

  /// A mesh or a union of spheres with its inscribed grid, and with no figure.
  static Species inscribed(const Shape &shape, double thinnest = infinity);
};

/// One rank's part of a scene, and where its bodies are in the whole.
struct Part {
  Scene scene;
  std::vector<int> bodies;
};

Part part_of(const Scene &whole, const Communicator &ranks, double margin);

/// A scene that takes steps, with the judge looking on.
struct World {
  Scene scene;
  Kinds kinds;
  std::vector<judge::Figure> figures;
  FluidOptions fluid_options;
  ContactOptions contact;
  ContactMemory memory;         ///< for `step` and `step_with`
  std::unique_ptr<Fluid> fluid; ///< for those and `velocities`
  std::unique_ptr<Integrator> integrator = std::make_unique<Integrator>(IntegratorOptions());
  int ranks = 1; ///< over which `step_as_host` spreads the bodies

  void add(const Species &species, const Vec3 &position, const Quat &orientation = Quat::Identity(),
           double scale = 1);

  /// Adds a body at a random place in a cube about the origin, at least `gap` from all the others.
  /// False if there was no room.
  bool add_at_random(const Species &species, double side, double gap, Random &random,
                     double scale = 1);

  void make_periodic(double side);

  /// Periodic along x and y.
  void make_layer(double side, double wall, std::optional<double> lid);

  /// The velocities with no contact.
  Vector velocities(const Drive &drive);

  /// Corrects a step, and takes it. `path_was_clear` then has the judge's word on it.
  Correction step(const Drive &drive, double timestep);
  Correction step_with(const Vector &trial_velocities, double timestep);

  /// The same by the `Integrator`, which the LAMMPS package uses too. The scheme is Brownian if the
  /// drive is, and of second order if `contact.midpoint` is set.
  Correction step_as_host(Drive drive, double timestep);

  /// By the judge: a pair's gap, and the smallest of all.
  double judged_gap(const Pair &pair, double cutoff = 1e300) const;
  double judged_smallest_gap() const;
  bool path_was_clear() const;

  /// Each body pulled to the origin by a force of this size.
  Vector pull_to_centre(double force) const;

  /// Forces of this size, in random directions.
  Vector random_forces(double force, Random &random) const;

  Scene before;
  std::vector<Substep> last_path;

private:
  static std::vector<Substep> path_of(const Correction &step);
  bool substep_is_clear(const Scene &start, const Vector &move) const;
  void take(const Correction &step);
  Correction step_on_ranks(const IntegratorOptions &options, const Drive &drive, double timestep);
};

/// The paper's first experiment: unit spheres at random in a cube.
World random_spheres(int bodies, double volume_fraction, int blobs, Random &random);

/// Bodies that have been drawn to the origin, dry, until they jam.
World jammed(const Species &species, int bodies, double side, double dhat, Random &random);

} // namespace multiblob::testing
