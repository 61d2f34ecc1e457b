#include "step/persistent_state.h"

#include "host/box.h"

#include "atom.h"
#include "domain.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace multiblob::lammps {

namespace {

Vec3 unwrapped(LAMMPS_NS::LAMMPS *lmp, int i)
{
  Vec3 position;
  lmp->domain->unmap(lmp->atom->x[i], lmp->atom->image[i], position.data());
  return position;
}

} // namespace

PersistentState *PersistentState::of(LAMMPS_NS::LAMMPS *lmp)
{
  return static_cast<PersistentState *>(extract_from(lmp, "MULTIBLOB/STATE", "state"));
}

void PersistentState::save_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns)
{
  orientations.clear();
  for (int i = 0; lmp->atom->tag_enable != 0 && i < lmp->atom->nlocal; ++i)
    if (const auto quaternion = columns.at<4>(i, FluidColumns::orientation);
        quaternion[0] != 1 || !quaternion.tail<3>().isZero(0))
      orientations.push_back(
          {lmp->atom->tag[i], unwrapped(lmp, i), Vec3(lmp->atom->v[i]), quaternion});
}

void PersistentState::restore_orientations(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns,
                                           const MpiRanks &ranks)
{
  const std::vector<Orientation> all =
      look_up(ranks, std::exchange(orientations, {}), std::mem_fn(&Orientation::id),
              {lmp->atom->tag, lmp->atom->tag + lmp->atom->nlocal});
  const double box = space_of(lmp).cell.norm();
  for (int i = 0; i < lmp->atom->nlocal; ++i) {
    const auto found = std::lower_bound(all.begin(), all.end(), lmp->atom->tag[i],
                                        [](const Orientation &p, auto id) { return p.id < id; });
    if (found == all.end() || found->id != lmp->atom->tag[i]) continue;
    if ((found->position - unwrapped(lmp, i)).norm() <=
            1e3 * round_off * (box + found->position.norm()) ||
        (!found->velocity.isZero(0) && found->velocity == Vec3(lmp->atom->v[i])))
      columns.at<4>(i, FluidColumns::orientation) = found->quaternion;
  }
}

} // namespace multiblob::lammps
