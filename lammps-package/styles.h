#pragma once

#include "bond_joint.h"
#include "compute_multiblob.h"
#include "create_fiber.h"
#include "fix_contact_barrier.h"
#include "fix_multiblob.h"
#include "fix_multiblob_shear.h"
#include "host/host.h"
#include "pair_hgo.h"

namespace multiblob::lammps {

template <class Base, class Style> Base *create(LAMMPS_NS::LAMMPS *lmp, int narg, char **arg)
{
  return new Style(lmp, narg, arg);
}

template <class Base, class Style> Base *create_potential(LAMMPS_NS::LAMMPS *lmp)
{
  return new Style(lmp);
}

inline LAMMPS_NS::Command *create_fiber_command(LAMMPS_NS::LAMMPS *lmp)
{
  return make_command(lmp, &create_fiber);
}

/// Calls `visit(kind, name, description, creator)` for each style of the package.
template <class Visit> void for_each_style(const Visit &visit)
{
  using namespace LAMMPS_NS;
  const auto add = [&](const char *kind, const char *name, const char *description, auto creator) {
    visit(kind, name, description, reinterpret_cast<void (*)()>(creator));
  };
  add("fix", "multiblob", "Rigid bodies in Stokes flow", &create<Fix, FixMultiblob>);
  add("fix", "contact/barrier", "Contact forces that keep a least gap",
      &create<Fix, FixContactBarrier>);
  add("fix", "multiblob/shear", "Shear at a set rate or stress", &create<Fix, FixMultiblobShear>);
  add("fix", "MULTIBLOB/STATE", "Internal: state that outlives a fix",
      &create<Fix, FixMultiblobState>);
  add("compute", "multiblob/gap", "Gaps between rigid bodies",
      &create<Compute, ComputeMultiblobGap>);
  add("compute", "multiblob/blobs", "The blobs of rigid bodies",
      &create<Compute, ComputeMultiblobBlobs>);
  add("compute", "multiblob/contacts", "The forces at each contact",
      &create<Compute, ComputeMultiblobContacts>);
  add("compute", "multiblob/flow", "The fluid's velocity at probes",
      &create<Compute, ComputeMultiblobFlow>);
  add("compute", "multiblob/mobility", "The mobility matrix of rigid bodies",
      &create<Compute, ComputeMultiblobMobility>);
  add("pair", "hgo", "Repulsive Gaussian overlap potential",
      &create_potential<LAMMPS_NS::Pair, PairHGO>);
  add("bond", "joint", "Joints, motors and elastic fibers",
      &create_potential<LAMMPS_NS::Bond, BondJoint>);
  add("command", "create_fiber", "A straight fiber or a helix", &create_fiber_command);
}

} // namespace multiblob::lammps
