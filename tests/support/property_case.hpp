#pragma once

#include "support/world.hpp"

#include <bitset>
#include <iosfwd>
#include <string>
#include <vector>

namespace multiblob::testing {

/// One case of the property test, with all its random numbers already drawn.
struct PropertyCase {
  enum class Boundary { open, wall, periodic, slit };

  /// Which motions are prescribed. Only with `many_driven` may a step have no solution.
  enum class Holding { none, at_rest, one_driven, many_driven };

  struct Particle {
    std::string species; ///< a name for `species_named`
    double scale = 1;
    Pose pose;
    std::bitset<6> held;
  };

  double unit = 1; ///< of length: the radius of the smallest body
  Boundary boundary = Boundary::open;
  double period = 0;        ///< of a periodic box, or along a slit
  double wall_distance = 0; ///< from the origin down to a wall, and up to a slit's lid
  bool sheared = false;
  Holding holding = Holding::none;

  double viscosity = 1;
  bool hydrodynamics = false;
  bool lubrication = false; ///< with hydrodynamics, it also chooses inscribed grids
  double fluid_tolerance = FluidOptions().tolerance;

  double dhat = 0;
  Distance distance = Distance::automatic;
  bool second_order = false;
  bool reflect = false;
  Friction
      friction; ///< between all bodies, and at walls. Its critical load is a share of the pull.

  bool as_host = false; ///< steps by `World::step_as_host`, and not by `correct_step`
  int ranks = 1;
  double step_length = 0;    ///< the largest displacement in a trial step, in diameters
  double strain_step = 0;    ///< if it is positive, the steps are of this shear and nothing else
  bool own_diameter = false; ///< each body's own diameter, and not that of the smallest

  std::vector<Particle> bodies;
  std::vector<Joint> joints; ///< a motor's value, and a link's growth, are shares of the step
  std::vector<Vector> random_loads; ///< a body vector for each step

  const Species &species(const std::string &name) const;

  /// The world before the first step.
  World start() const;
};

/// Stored cases refer to these names, so a name must keep its shape.
const Species &species_named(const std::string &name, Grid grid);

/// A case as text, with enough digits to be read back exactly. Lines that start with # may precede
/// it. Reading throws an Error if anything is missing or out of order.
void write_property_case(std::ostream &out, const PropertyCase &scene);
PropertyCase read_property_case(std::istream &in);

} // namespace multiblob::testing
