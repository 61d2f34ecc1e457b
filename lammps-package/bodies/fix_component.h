#pragma once

#include "host/atom_columns.h"
#include "host/host.h"
#include "parsing/multiblob_settings.h"

#include "atom.h"
#include "pointers.h"

namespace multiblob::lammps {

/// The layout of the per-atom data of `fix multiblob`, as the first column of each item.
struct FluidColumns {
  static constexpr int velocity = 0;     ///< 6 output columns
  static constexpr int orientation = 6;  ///< 4 output columns
  static constexpr int holding = 10;     ///< 6 columns, which are output if any group is held
  static constexpr int torque = 16;      ///< 3 columns, from the keyword torque
  static constexpr int position = 19;    ///< 3 columns of the ChangeDetector; NaN for a new atom
  static constexpr int signature = 22;   ///< its hash of all other data that gaps depend on
  static constexpr int body_rank = 23;   ///< the rank that owns the atom's body; -1 if not assigned
  static constexpr int former_body = 24; ///< the ID under which the state of its body is kept
  static constexpr int size = 25;

  /// The other values of `former_body`: the atom's body has no state, or the atom is so new that no
  /// snapshot has had it.
  static constexpr int no_state = 0;
  static constexpr int new_atom = -1;

  /// The row of a new atom.
  static std::vector<double> blank_row()
  {
    std::vector<double> row(size);
    row[orientation] = 1;
    row[position] = std::numeric_limits<double>::quiet_NaN();
    row[body_rank] = -1;
    row[former_body] = new_atom;
    return row;
  }
};

/// The ID of an atom's body. Molecules and atoms are numbered independently, so beside molecules
/// an atom that is a body of its own is a `Scene::second_kind`.
inline std::int64_t body_id_of(const LAMMPS_NS::Atom &atom, const MultiblobSettings &settings,
                               int i)
{
  if (!settings.molecules || atom.molecule_flag == 0) return atom.tag[i];
  if (settings.in_molecule(atom.type[i], atom.molecule[i])) return atom.molecule[i];
  return Scene::second_kind + atom.tag[i];
}

/// One round of a multiplicative hash, with the constant of Fibonacci hashing.
inline std::uint64_t mix(std::uint64_t hash, double number)
{
  std::uint64_t bits = 0;
  std::memcpy(&bits, &number, sizeof(bits));
  hash = (hash ^ bits) * 0x9E3779B97F4A7C15ULL;
  return hash ^ (hash >> 32U);
}

/// The base of those parts of `fix multiblob` that work on LAMMPS's per-atom arrays.
class FixComponent : protected LAMMPS_NS::Pointers {
public:
  FixComponent(LAMMPS_NS::LAMMPS *lmp, const MultiblobSettings &settings, int groupbit,
               AtomColumns &columns, const MpiRanks &ranks)
      : Pointers(lmp), settings_(settings), groupbit_(groupbit), columns_(columns), ranks_(ranks)
  {
  }

protected:
  bool in_group(int i) const { return (atom->mask[i] & groupbit_) != 0; }

  bool in_molecule(int i) const
  {
    return molecules_ && settings_.in_molecule(atom->type[i], atom->molecule[i]);
  }
  std::int64_t body_id(int i) const { return body_id_of(*atom, settings_, i); }

  /// The largest ID of the owned atoms that `chosen(i)` accepts on any rank, or 0. Collective.
  template <class Chosen> std::int64_t find_atom(const Chosen &chosen) const
  {
    double found = 0;
    for (int i = 0; i < atom->nlocal; ++i)
      if (chosen(i)) found = std::max<double>(found, atom->tag[i]);
    return static_cast<std::int64_t>(ranks_.greatest(found));
  }

  const MultiblobSettings &settings_;
  const bool molecules_ = settings_.molecules;
  int groupbit_;
  AtomColumns &columns_;
  const MpiRanks &ranks_;
};

} // namespace multiblob::lammps
