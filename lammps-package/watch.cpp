#include "watch.h"

#include "kept.h"

#include "multiblob/core/error.hpp"
#include "multiblob/mobility/boundary_rules.hpp"

#include "atom.h"

#include <utility>

namespace multiblob::lammps {

void Watch::note_places()
{
  for (int i = 0; i < atom->nlocal; ++i) columns_.at<3>(i, Kept::written) = Vec3(atom->x[i]);
}

void Watch::check_unmoved(bool wrapped)
{
  const Space space = box_.space();
  const Mat3 inverse = space.cell.inverse();
  double culprit = 0;
  for (int i = 0; i < atom->nlocal; ++i) {
    if ((atom->mask[i] & groupbit_) == 0) continue;
    Vec3 shift = Vec3(atom->x[i]) - columns_.at<3>(i, Kept::written);
    if (wrapped)
      shift -= periodic_edges(space.cell, space) * (inverse * shift).array().round().matrix();
    const double size = Vec3(atom->x[i]).norm() + space.cell.norm();
    // An atom that was added during the step has no place on record, and a shift of NaN.
    if (shift.norm() > 1e3 * round_off * size) culprit = std::max(culprit, 1.0 * atom->tag[i]);
  }
  culprit = ranks_.max(culprit);
  if (culprit > 0)
    throw Error("another fix has moved atom ", static_cast<std::int64_t>(culprit),
                ", which would break the gaps or the flow. Remove any second integrator, fix ",
                "wall/reflect or fix recenter from the group, and give fix deform \"remap none\"");
}

void Watch::hold_atoms()
{
  check_unmoved(true);
  note_places();
  atoms_held_ = true;
}

void Watch::check_and_release()
{
  const std::optional<Space> before = std::exchange(space_, std::nullopt);
  if (before && !follows_strain(*before, box_.space().cell))
    throw Error("a fix other than fix deform has changed the periodic box, which would break the ",
                "gaps or the flow");
  if (std::exchange(atoms_held_, false)) check_unmoved(false);
}

void Watch::release()
{
  space_.reset();
  atoms_held_ = false;
}

} // namespace multiblob::lammps
