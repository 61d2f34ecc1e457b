#ifndef LMP_MULTIBLOB_SETTINGS_H
#define LMP_MULTIBLOB_SETTINGS_H

#include "arguments.h"
#include "mpi_ranks.h"

#include "multiblob/mobility/fluid.hpp"

#include <array>

namespace multiblob::lammps {

/// What the script has said of one atom type.
struct TypeSettings {
  std::shared_ptr<const Shape> shape; ///< atom style
  std::shared_ptr<const BlobBody> kind;
  std::optional<double> radius; ///< molecule style
  bool own_radius = false;      ///< each atom's radius scales the shape, or is its blob's
};

/// The arguments of `fix multiblob`, with the grids that they call for.
struct MultiblobSettings {
  bool molecules = false;
  FluidOptions fluid; ///< the viscosity is in the script's units
  std::vector<TypeSettings> types;
  std::array<Setting, 3> torque;
  std::array<Setting, 9> flow; ///< by rows
  double temperature = 0;
  std::uint64_t seed = 0;
  std::optional<double> wall;
  std::string report; ///< lines for the log

  MultiblobSettings(Arguments words, int ntypes, const MpiRanks &ranks);
};

} // namespace multiblob::lammps

#endif
