#include "step/persistent_state.h"

namespace multiblob::lammps {

bool PersistentState::attach(AtomColumns &columns)
{
  columns_ = &columns;
  const bool restored = std::exchange(atoms_, {}).restore(lmp_, columns, MpiRanks(lmp_->world));
  return !std::exchange(lost_, false) && restored;
}

void PersistentState::detach(const AtomColumns &columns)
{
  if (columns_ == &columns) atoms_ = SavedAtoms::of(lmp_, *std::exchange(columns_, nullptr));
}

AtomColumns PersistentState::restored_columns()
{
  AtomColumns columns(FluidColumns::blank_row(), FluidColumns::holding);
  columns.grow(lmp_->atom->nlocal);
  lost_ = !atoms_.restore(lmp_, columns, MpiRanks(lmp_->world)) || lost_;
  return columns;
}

void PersistentState::before_displacement()
{
  if (columns_ != nullptr) return;
  // The atoms are recognized while they are in place, and saved again under their current IDs.
  AtomColumns columns = restored_columns();
  atoms_ = SavedAtoms::of(lmp_, columns, SavedAtoms::Interval::displacement);
}

void PersistentState::after_displacement(const std::optional<Rotation> &rotation)
{
  std::optional<AtomColumns> restored;
  AtomColumns &columns = columns_ != nullptr ? *columns_ : restored.emplace(restored_columns());
  for (int i = 0; rotation && i < lmp_->atom->nlocal; ++i) {
    if ((lmp_->atom->mask[i] & rotation->groupbit) == 0) continue;
    auto numbers = columns.at<4>(i, FluidColumns::orientation);
    const Quat rotated =
        Eigen::AngleAxisd(rotation->angle, Vec3(rotation->axis.data()).normalized()) *
        Quat(numbers[0], numbers[1], numbers[2], numbers[3]);
    numbers << rotated.w(), rotated.vec();
  }
  if (restored) atoms_ = SavedAtoms::of(lmp_, columns);
}

} // namespace multiblob::lammps
