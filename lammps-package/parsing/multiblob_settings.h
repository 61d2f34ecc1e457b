#pragma once

#include "host/diagnostics.h"
#include "parsing/arguments.h"
#include "parsing/shape_builder.h"

#include "multiblob/integrator/integrator.hpp"

namespace multiblob::lammps {

/// What the script has said of one atom type.
struct TypeSettings {
  BuiltShape built;             ///< atom style
  std::optional<double> radius; ///< molecule style
  bool own_radius = false;      ///< each atom's radius scales the shape, or is its blob's
  ShapeRequest request;         ///< as the script gave it

  bool shaped() const { return built.shape || request.per_atom_grid(); }
  bool round() const { return built.shape && built.shape->is_round(); }

  /// Whether an atom's own size is its body's, or its blob's.
  bool own_size(bool molecules) const
  {
    return molecules ? !radius : own_radius || request.per_atom_grid();
  }
};

/// One `fixed` or `move` keyword.
struct HeldGroup {
  std::string group;
  int bit = 0;                   ///< the group's, once the stepper has looked it up
  std::bitset<6> components;     ///< those that are not NULL
  std::array<Setting, 6> motion; ///< their values
};

/// The arguments of `fix multiblob`, with the grids that they call for.
struct MultiblobSettings {
  bool molecules = false;
  int order = 1;
  bool inscribed = false; ///< the built-in shapes' grids
  FluidOptions fluid;     ///< but for the viscosity
  Setting viscosity;      ///< in the script's units
  std::vector<TypeSettings> types;
  std::array<Setting, 3> torque;
  std::array<Setting, 9> flow; ///< by rows
  Setting temperature;
  std::uint64_t seed = 0;
  std::optional<double> wall;
  std::optional<double> lid;
  std::array<Setting, 2> poiseuille;
  std::vector<HeldGroup> holds; ///< where two give a component of one atom, the later counts
  bool any_moving = false;      ///< some held component may have a velocity other than zero
  std::string report;           ///< lines for the log

  MultiblobSettings(Arguments words, int ntypes, const MpiRanks &ranks, const Warnings &log);

  Scheme scheme() const;
  bool has_flow() const;
  bool any_own_size() const;
};

} // namespace multiblob::lammps
