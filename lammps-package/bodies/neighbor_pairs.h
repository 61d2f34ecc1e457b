#pragma once

#include "bodies/snapshot.h"
#include "host/mpi_ranks.h"

#include "pointers.h"

namespace LAMMPS_NS {
class Fix;
class NeighList;
} // namespace LAMMPS_NS

namespace multiblob::lammps {

/// Candidate pairs from LAMMPS's neighbour list, whenever that provably holds them all.
class NeighborPairs : protected LAMMPS_NS::Pointers {
public:
  explicit NeighborPairs(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp), ranks_(world) {}

  /// Asks for a list on behalf of `fix`, unless exclusions, bonds, molecules or periodic images
  /// would keep it from standing for all the pairs of bodies.
  void request(LAMMPS_NS::Fix *fix, bool molecules);
  void use(LAMMPS_NS::NeighList *list) { list_ = list; }

  /// Notes where the atoms were when the list was built.
  void built();

  /// Every pair of the gathered bodies within `distance`, or no value if the list, at its age, may
  /// lack one. Collective.
  std::optional<std::vector<Pair>> within(double distance, const Snapshot &bodies) const;

private:
  MpiRanks ranks_;
  LAMMPS_NS::NeighList *list_ = nullptr;
  std::vector<Vec3> built_at_;
};

} // namespace multiblob::lammps
