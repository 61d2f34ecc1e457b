#pragma once

#include "bodies/fix_component.h"

namespace multiblob::lammps {

/// Finds what other fixes have done to the bodies since the package last saw them, where that would
/// break the gaps or the flow. The checks are collective.
class ChangeDetector : public FixComponent {
public:
  /// What has changed, other than places and orientations.
  enum class Change { none, members, sizes };

  using FixComponent::FixComponent;

  /// Takes the atoms as they now are for the record. `solid_bit` is the contact fix's group, or 0.
  void record_atoms(int solid_bit);

  /// The periodic box must be this space's after its strain, or another cell of that lattice.
  void expect_box(const Space &space) { space_ = space; }

  /// Throws if the box has changed, or an atom has been moved or turned.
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
  std::optional<double> recorded_atoms_; ///< how many, on this rank at the time
  int solid_bit_ = 0;
};

} // namespace multiblob::lammps
