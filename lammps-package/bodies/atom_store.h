#pragma once

#include "bodies/fix_component.h"
#include "bodies/snapshot.h"

namespace multiblob::lammps {

/// Reads and writes the group's atoms in LAMMPS's arrays, whatever the atom style.
class AtomStore : public FixComponent {
public:
  using FixComponent::FixComponent;

  /// Throws if an atom has an orientation that cannot be rotated with its body. Collective.
  void check_atom_style() const;

  /// The owned atoms of the group, sorted by body and then by ID.
  std::vector<AtomRecord> read() const;

  /// The owned atoms whose bodies belong to other ranks, listed by those ranks.
  Mail<AtomRecord> read_outgoing() const;

  /// The other owned atoms, merged in order with those that have `arrived`. It reserves `room`.
  std::vector<AtomRecord> read_merged(const std::vector<AtomRecord> &arrived,
                                      std::size_t room) const;

  Index size() const; ///< the number of owned atoms in the group

  /// Stores the `body_rank` of each owned atom in the fix's per-atom data.
  void store_body_ranks(const Snapshot &bodies);

  /// Moves the atoms of `start`, which must not have changed, by `move`, in the current box. Throws
  /// before it writes anything if a position is not finite.
  void store_positions(const Snapshot &start, const Vector &move);

  /// Undoes a call of `store_positions` with the same arguments.
  void restore(const Snapshot &start, const Vector &move);

  /// Stores the velocities of the atoms, for bodies that are now as in `end`.
  void store_velocities(const Snapshot &end, const Vector &velocities, const Mat3 &gradient);

  /// Gives each atom the force and torque that hold its body.
  void store_holding_loads(const Snapshot &bodies, const Vector &loads);

  /// Divides each body's symmetric virial equally among its atoms, and stores it in `columns`.
  void store_virials(const Snapshot &bodies, const std::vector<Mat3> &virials,
                     AtomColumns &columns) const;

private:
  void sort_local_atoms() const;
  int body_rank(int i) const
  {
    return static_cast<int>(*columns_.data(i, FluidColumns::body_rank));
  }
  void record(int i, const Orientations &orientations, AtomRecord &into) const;
  void store_orientation(int i, const Quat &q, const Orientations &orientations);
  void rotate_directions(int i, const Vec3 &rotation);

  mutable std::vector<int> order_; ///< the owned atoms in sorted order, which seldom changes
};

} // namespace multiblob::lammps
