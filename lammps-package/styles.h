#pragma once

#include "compute_multiblob.h"
#include "fix_contact_barrier.h"
#include "fix_multiblob.h"
#include "pair_hgo.h"

namespace multiblob::lammps {

template <class Base, class Style, class... Words>
Base *create(LAMMPS_NS::LAMMPS *lmp, Words... words)
{
  return new Style(lmp, words...);
}

template <class Style> constexpr auto new_fix = &create<LAMMPS_NS::Fix, Style, int, char **>;
template <class Style>
constexpr auto new_compute = &create<LAMMPS_NS::Compute, Style, int, char **>;

/// Calls `visit(kind, name, description, creator)` for each style of the package.
template <class Visit> void for_each_style(const Visit &visit)
{
  using namespace LAMMPS_NS;
  const auto add = [&](const char *kind, const char *name, const char *description, auto creator) {
    visit(kind, name, description, reinterpret_cast<void (*)()>(creator));
  };
  add("fix", "multiblob", "Rigid bodies in Stokes flow", new_fix<FixMultiblob>);
  add("fix", "contact/barrier", "Contact forces that keep a least gap", new_fix<FixContactBarrier>);
  add("fix", "MULTIBLOB/STATE", "Internal: state that outlives a fix", new_fix<FixMultiblobState>);
  add("compute", "multiblob/gap", "Gaps between rigid bodies", new_compute<ComputeMultiblobGap>);
  add("compute", "multiblob/blobs", "The blobs of rigid bodies",
      new_compute<ComputeMultiblobBlobs>);
  add("compute", "multiblob/flow", "The fluid's velocity at probes",
      new_compute<ComputeMultiblobFlow>);
  add("compute", "multiblob/mobility", "The mobility matrix of rigid bodies",
      new_compute<ComputeMultiblobMobility>);
  add("pair", "hgo", "Repulsive Gaussian overlap potential", &create<LAMMPS_NS::Pair, PairHGO>);
}

} // namespace multiblob::lammps
