#pragma once

#include "support/property_case.hpp"

#include <cstdint>
#include <string>

namespace multiblob::testing {

struct PropertyTally {
  long cases = 0;
  long contact_steps = 0;
  long integrator_steps = 0; ///< those of them that the Integrator took, and not `correct_step`
  long newton_steps = 0;
  long split_steps = 0;
  long friction_steps = 0; ///< contact steps with friction
  long capped_steps = 0;   ///< those of them that reported that Coulomb's law did not converge
  long unlawful = 0;       ///< others, in which the judge found it broken
  long refused = 0;
  long jams = 0;    ///< refusals that name a jam, in sheared boxes
  long crushes = 0; ///< refusals that name a driven body, in scenes where one can crush another
  long strayed = 0; ///< steps in which a held component did not move as prescribed
  long below_dhat = 0;
  long passed_through = 0;
  long not_finite = 0;
  long ajar = 0;        ///< steps, not split, in which a pair with force ended beyond its window
  long joint_steps = 0; ///< steps with joints, whether or not they had contact
  long opened = 0;      ///< those of them that left a joint open, or a motor behind
  std::string remarks;  ///< a line for each refusal or fault, with its case

  long faults() const
  {
    return refused + below_dhat + passed_through + not_finite + ajar + strayed + unlawful + opened;
  }
};

enum class Scenes {
  small,      ///< 2 to 40 bodies
  large,      ///< 100 to 2,000, with no hydrodynamics, and trial steps to 0.3 diameters
  lubricated, ///< 2 to 8 with lubrication, of which only the clusters have plain blobs
  held,       ///< as small, with bodies that are held or driven, in all components or in some
  slit,       ///< as small, between two walls and periodic along them
  solids,     ///< as small, with ellipsoids and meshes, which also meet the other shapes
  spread,     ///< each of those in turn, on 2 to 5 ranks
  dense,      ///< 30 to 150 lubricated spheres at 55 to 60% in shear, a tenth with the far field
  repaired,   ///< as small, with meshes that needed repair, and sometimes their inscribed grids
  joined      ///< small, held, slit and solids in turn, with joints; a tenth on 2 to 4 ranks
};

/// Draws spheres, rods, boomerangs, blob clusters and their mixtures; size ratios to 10; `dhat`
/// from 1e-4 to 0.3 radii; trial steps to 5 diameters; length units from 1e-6 to 1e3; with and
/// without hydrodynamics; open space, a wall, or a periodic box at rest or in shear; first and
/// second order; reflection; the paper's columns; and in half the cases, friction.
PropertyCase draw_property_case(std::uint64_t seed, Scenes scenes = Scenes::small);

/// Reads tests/data/property/NAME.txt.
PropertyCase stored_property_case(const std::string &name);

/// Drives the bodies into contact, and checks every step against brute_force.hpp.
void run_property_case(const PropertyCase &scene, const std::string &case_name,
                       PropertyTally &tally);

/// Draws a case and runs it. A case that fails is written to the working directory.
void run_property_case(std::uint64_t seed, PropertyTally &tally, Scenes scenes = Scenes::small);

} // namespace multiblob::testing
