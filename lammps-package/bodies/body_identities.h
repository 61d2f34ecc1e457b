#pragma once

#include "bodies/fix_component.h"

#include "multiblob/scene/renumbering.hpp"

namespace multiblob::lammps {

/// Keeps track of which body is which. The library stores a body's state under its ID, but LAMMPS
/// changes IDs and uses them again. So each atom carries the ID under which its body's state is
/// stored, as `FluidColumns::former_body`.
class BodyIdentities : public FixComponent {
public:
  using FixComponent::FixComponent;

  /// Whether any body is new, has a new ID, or has left the group. Collective.
  bool changed() const;

  /// Returns the changes among the atoms of the given ranks, and records the current IDs.
  Renumbering update(const Communicator &ranks);

private:
  std::int64_t current(int i) const { return in_group(i) ? body_id(i) : FluidColumns::no_state; }
  std::int64_t former(int i) const
  {
    return static_cast<std::int64_t>(*columns_.data(i, FluidColumns::former_body));
  }
};

} // namespace multiblob::lammps
