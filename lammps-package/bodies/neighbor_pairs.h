#pragma once

#include "bodies/snapshot.h"
#include "host/host.h"
#include "host/mpi_ranks.h"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "force.h"
#include "neigh_list.h"
#include "neighbor.h"
#include "pointers.h"

namespace multiblob::lammps {

/// Supplies candidate pairs from LAMMPS's neighbor list, when that list is certain to be complete.
class NeighborPairs : protected LAMMPS_NS::Pointers {
public:
  explicit NeighborPairs(LAMMPS_NS::LAMMPS *lmp) : Pointers(lmp), ranks_(world) {}

  /// Requests a list for `fix`, unless exclusions, bonds, molecules or periodic images could keep a
  /// pair of bodies out of it.
  void request(LAMMPS_NS::Fix *fix, bool molecules)
  {
    list_ = nullptr;
    built_at_.clear();
    if (force->pair != nullptr && !molecules && atom->molecular == 0 &&
        atom->firstgroupname == nullptr && comm->mode == LAMMPS_NS::Comm::SINGLE &&
        domain->xperiodic + domain->yperiodic + domain->zperiodic == 0)
      request_half_list(lmp, fix);
  }

  void use(LAMMPS_NS::NeighList *list) { list_ = list; }

  /// Records the atoms' positions. The fix calls it after each reneighboring.
  void built()
  {
    if (list_ == nullptr) return;
    built_at_.clear();
    for (int i = 0; i < atom->nlocal; ++i) built_at_.emplace_back(atom->x[i]);
  }

  /// All pairs of bodies within `distance`, or no value if the atoms have moved so far since the
  /// last reneighboring that the list may miss one. Collective.
  std::optional<std::vector<Pair>> within(double distance, const Snapshot &bodies) const
  {
    // With a halo, ranks rebuild their lists at different times, so no collective call is possible.
    if (list_ == nullptr || bodies.scene.halo || neighbor->exclude != 0 ||
        distance >= neighbor->cutneighmin)
      return std::nullopt;
    const std::vector<AtomRecord> &atoms = bodies.atoms;
    double drift = count(built_at_) == atom->nlocal ? 0 : infinity;
    bodies.for_atoms_of(comm->me, [&](int, int k) {
      if (drift < infinity)
        drift = std::max(drift, (atoms[k].position - built_at_[atoms[k].local]).norm());
    });
    if (distance + 2 * ranks_.greatest(drift) >= neighbor->cutneighmin) return std::nullopt;

    const auto body_of = [&](int i) {
      const auto found =
          std::lower_bound(atoms.begin(), atoms.end(), atom->tag[i],
                           [](const AtomRecord &a, std::int64_t id) { return a.id < id; });
      return found != atoms.end() && found->id == atom->tag[i]
                 ? static_cast<int>(found - atoms.begin())
                 : -1;
    };
    std::vector<Pair> pairs;
    for (int n = 0; n < list_->inum; ++n) {
      const int i = list_->ilist[n];
      const int a = body_of(i);
      for (int k = 0; a >= 0 && k < list_->numneigh[i]; ++k) {
        const int b = body_of(list_->firstneigh[i][k] & NEIGHMASK);
        if (b >= 0 && (atoms[a].position - atoms[b].position).norm() <= distance)
          pairs.push_back({std::min(a, b), std::max(a, b)});
      }
    }
    pairs = gather(ranks_, std::move(pairs));
    std::sort(pairs.begin(), pairs.end());
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    return pairs;
  }

private:
  MpiRanks ranks_;
  LAMMPS_NS::NeighList *list_ = nullptr;
  std::vector<Vec3> built_at_;
};

} // namespace multiblob::lammps
