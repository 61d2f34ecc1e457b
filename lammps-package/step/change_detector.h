#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// Detects changes that other fixes make to the bodies or the box, which could invalidate the gaps
/// or the flow. It compares the atoms with a record in the fix's per-atom data.
class ChangeDetector : public FixComponent {
public:
  /// The changes that can be accepted: to the group's members, or to their sizes and types.
  enum class Change { none, members, sizes };

  using FixComponent::FixComponent;

  /// Records the current atoms. `solid_bit` is the contact fix's group bit, or 0.
  void record_atoms(int solid_bit);

  /// Makes `check` require the cell of `space` after its strain, or another cell of that lattice.
  void expect_box(const Space &space) { space_ = space; }

  /// Throws if the box has changed, or an atom has been moved or rotated. Collective.
  Change check();

  /// Forgets the recorded atoms and box, so that `check` accepts any.
  void clear()
  {
    space_.reset();
    recorded_atoms_.reset();
  }

private:
  double signature(int i, const std::optional<Orientations::Own> &own) const;
  bool rotated(int i, const std::optional<Orientations::Own> &own) const;

  std::optional<Space> space_;
  std::optional<double> recorded_atoms_; ///< the number that this rank owned at the time
  int solid_bit_ = 0;
};

} // namespace multiblob::lammps
