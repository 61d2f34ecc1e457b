// The per-atom data of `fix multiblob` in restart files. LAMMPS gives each atom one array, in which
// every fix has a row that starts with its own length.
#pragma once

#include "bodies/saved_atoms.h"

namespace multiblob::lammps {

/// The rows of one file of format 3. A row holds its length, the quaternion, the former body ID,
/// the atom's ID, its position and speed, and a checksum. The members go in the global record.
struct RestartRows {
  static constexpr int row_size = 12;

  /// Describes the rows that would be written now. Collective.
  static RestartRows of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks);

  void write(const SavedAtoms::Atom &atom, double *row) const;

  /// Throws unless all the rows are intact. Collective.
  SavedAtoms read(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks) const;

  double rows = 0;
  /// A hash of all rows, which enters each row's checksum. It tells them from those of another
  /// file, which may be left in LAMMPS's memory.
  double stamp = 0;
};

/// Reads the `nth` row of an atom in format 1 or 2, which holds its length and the quaternion.
/// Returns no value if it is damaged.
std::optional<Eigen::Vector4d> read_early_restart_row(LAMMPS_NS::LAMMPS *lmp, int atom, int nth);

} // namespace multiblob::lammps
