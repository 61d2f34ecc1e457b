#pragma once

#include "bodies/fix_component.h"
#include "bodies/snapshot.h"

namespace multiblob::lammps {

/// Reads and writes the group's atoms in LAMMPS's arrays, whatever the atom style.
class AtomStore : public FixComponent {
public:
  using FixComponent::FixComponent;

  /// Throws if an atom has an orientation that cannot be turned with its body. Collective.
  void check_atom_style() const;

  /// The atoms of the group that this rank stores, sorted by body and then by ID.
  std::vector<AtomRecord> read() const;

  /// Those of them whose keeper is another rank, by that rank.
  Mail<AtomRecord> read_outgoing() const;

  /// The rest, and among them those that have `arrived`, in the same order and with room for so
  /// many.
  std::vector<AtomRecord> read_merged(const std::vector<AtomRecord> &arrived,
                                      std::size_t room) const;

  Index size() const; ///< of what `read` gives

  /// Has those atoms remember their `keeper`.
  void store_body_ranks(const Snapshot &bodies);

  /// Puts the atoms where `move` takes the bodies of `start`, in the box as it now is. They must be
  /// as they were read. Throws, with nothing written, if a place is not finite.
  void store_positions(const Snapshot &start, const Vector &move);

  /// Puts the atoms back as they were read, after `place` with this move.
  void restore(const Snapshot &start, const Vector &move);

  /// Stores the velocities of the atoms, for bodies that are now as in `end`.
  void store_velocities(const Snapshot &end, const Vector &velocities, const Mat3 &gradient);

  /// Gives each atom the force and torque that hold its body.
  void store_holding_loads(const Snapshot &bodies, const Vector &loads);

  /// Shares each body's symmetric virial among its atoms, in six columns from `column` on.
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

  mutable std::vector<int> order_; ///< of the local atoms; kept because it seldom changes
};

} // namespace multiblob::lammps
