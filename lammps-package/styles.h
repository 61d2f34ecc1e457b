#pragma once

#include "compute_multiblob_blobs.h"
#include "compute_multiblob_flow.h"
#include "compute_multiblob_gap.h"
#include "compute_multiblob_mobility.h"
#include "fix_contact_barrier.h"
#include "fix_multiblob.h"
#include "fix_multiblob_state.h"
#include "pair_hgo.h"

namespace multiblob::lammps {

template <class Base, class Style, class... Words>
Base *create(LAMMPS_NS::LAMMPS *lmp, Words... words)
{
  return new Style(lmp, words...);
}

/// Calls `visit(kind, name, description, creator)` for each style of the package.
template <class Visit> void for_each_style(const Visit &visit)
{
  using namespace LAMMPS_NS;
  const auto add = [&](const char *kind, const char *name, const char *description, auto creator) {
    visit(kind, name, description, reinterpret_cast<void (*)()>(creator));
  };
  add("fix", "multiblob", "Rigid bodies in Stokes flow", &create<Fix, FixMultiblob, int, char **>);
  add("fix", "contact/barrier", "Contact forces that keep a least gap",
      &create<Fix, FixContactBarrier, int, char **>);
  add("fix", "MULTIBLOB/STATE", "Internal: state that outlives a fix",
      &create<Fix, FixMultiblobState, int, char **>);
  add("compute", "multiblob/gap", "Gaps between rigid bodies",
      &create<Compute, ComputeMultiblobGap, int, char **>);
  add("compute", "multiblob/blobs", "The blobs of rigid bodies",
      &create<Compute, ComputeMultiblobBlobs, int, char **>);
  add("compute", "multiblob/flow", "The fluid's velocity at probes",
      &create<Compute, ComputeMultiblobFlow, int, char **>);
  add("compute", "multiblob/mobility", "The mobility matrix of rigid bodies",
      &create<Compute, ComputeMultiblobMobility, int, char **>);
  add("pair", "hgo", "Repulsive Gaussian overlap potential", &create<LAMMPS_NS::Pair, PairHGO>);
}

} // namespace multiblob::lammps
