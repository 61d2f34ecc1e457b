#pragma once

#include "host/diagnostics.h"
#include "parsing/arguments.h"
#include "parsing/shape_builder.h"

#include "multiblob/integrator/integrator.hpp"

namespace multiblob::lammps {

/// The settings of one atom type.
struct TypeSettings {
  BuiltShape built;                ///< of an atom that is a body
  ShapeRequest request;            ///< as the script gave it
  std::optional<SlipRequest> slip; ///< likewise
  std::optional<double> radius;    ///< of the blob of an atom in a molecule, unless it has its own

  bool shaped() const { return built.shape || request.per_atom_grid(); }
  bool round() const { return built.shape && built.shape->is_round(); }

  /// Whether each atom's own size sets the size of its blob in a molecule, or else of its body.
  bool own_size(bool in_molecule) const { return in_molecule ? !radius : request.per_atom; }
};

/// One `fixed` or `move` keyword.
struct HeldGroup {
  std::string group;
  int bit = 0;                   ///< the group's bit, which the Stepper looks up
  std::bitset<6> components;     ///< those that are not NULL
  std::array<Setting, 6> motion; ///< their values
};

/// Parses and holds the arguments of `fix multiblob`, and builds the blob grids of the atom types.
/// A new keyword goes in `read_fluid`, or in the constructor if it is for one body style only.
struct MultiblobSettings {
  enum class Hydro { full, near, none };

  bool molecules = false;
  int order = 1;
  Hydro hydro = Hydro::full; ///< with `lubrication`, as given. They decide `fluid`.
  std::optional<bool> lubrication;
  bool inscribed = false; ///< whether the built-in shapes have inscribed grids
  FluidOptions fluid;     ///< its viscosity is set in each step
  Setting viscosity;      ///< in the script's units
  std::vector<TypeSettings> types;
  std::array<Setting, 3> torque;
  std::array<Setting, 9> flow; ///< by rows
  Setting temperature;
  std::uint64_t seed = 0;
  std::optional<double> wall;
  std::optional<double> lid;
  std::array<Setting, 2> poiseuille;
  std::vector<HeldGroup> holds; ///< if two set one component of an atom, the later wins
  bool any_moving = false;      ///< some held component may have a velocity other than zero
  std::string report;           ///< lines for the log

  MultiblobSettings(Arguments words, int ntypes, const MpiRanks &ranks, Warnings &log);

  /// Whether an atom is a site of a molecule, and not a body of its own.
  bool in_molecule(int type, std::int64_t molecule) const
  {
    return molecules && (molecule != 0 || !types[type].shaped());
  }

  /// Whether the spheres of molecules and of `.vertex` files are to have inscribed grids.
  bool inscribes_spheres() const { return fluid.coupled && fluid.lubrication; }

  Scheme scheme() const;
  bool has_flow() const;
  bool any_own_size() const;
};

} // namespace multiblob::lammps
