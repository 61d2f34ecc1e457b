#include "bodies/saved_atoms.h"

#include "host/box.h"

#include "multiblob/formats/restart_record.hpp"

#include <set>

namespace multiblob::lammps {

namespace {

using SavedAtom = SavedAtoms::Atom;

bool is_rotated(const SavedAtom &atom)
{
  return !atom.quaternion.tail<3>().isZero(0);
}

/// For each of the `current` atoms, a saved one that has the same key and that `accepts(saved,
/// current)`. Collective.
template <class Key, class Accepts>
std::vector<std::optional<SavedAtom>>
find_saved(const std::vector<SavedAtom> &saved, const std::vector<SavedAtom> &current,
           const Key &key, const Accepts &accepts, const MpiRanks &ranks)
{
  std::set<std::int64_t> wanted;
  for (const SavedAtom &atom : current) wanted.insert(key(atom));
  const std::vector<SavedAtom> all = look_up(ranks, saved, key, {wanted.begin(), wanted.end()});
  std::vector<std::optional<SavedAtom>> found(current.size());
  for (int i = 0; i < count(current); ++i) {
    const std::int64_t own = key(current[i]);
    auto next = std::partition_point(all.begin(), all.end(),
                                     [&](const SavedAtom &atom) { return key(atom) < own; });
    // Several sites of molecules may be at one position, and then the ID decides.
    for (; next != all.end() && key(*next) == own; ++next)
      if (accepts(*next, current[i]) && (!found[i] || next->id == current[i].id)) found[i] = *next;
  }
  return found;
}

} // namespace

SavedAtoms::SavedAtoms(LAMMPS_NS::LAMMPS *lmp, std::vector<Atom> atoms, Interval interval)
    : atoms_(std::move(atoms)), cell_(space_of(lmp).cell), inverse_cell_(cell_.inverse()),
      interval_(interval)
{
}

SavedAtoms SavedAtoms::of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, Interval interval)
{
  std::vector<Atom> atoms;
  for (int i = 0; lmp->atom->tag_enable != 0 && i < lmp->atom->nlocal; ++i)
    atoms.push_back(save(lmp, columns, i));
  return {lmp, std::move(atoms), interval};
}

SavedAtoms::Atom SavedAtoms::save(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, int i)
{
  return {lmp->atom->tag[i], *columns.data(i, FluidColumns::former_body), Vec3(lmp->atom->x[i]),
          Vec3(lmp->atom->v[i]).norm(), columns.at<4>(i, FluidColumns::orientation)};
}

/// A hash of the cell of a fine grid that has this position, or its image in the saved box.
std::int64_t SavedAtoms::position_key(const Vec3 &position) const
{
  // Round-off takes about one coordinate in 1e8 into the next cell, and few cells have two atoms.
  constexpr double cells = 0x1p24;
  constexpr double offset = 0.381966; // keeps the sites of a lattice off the cells' faces
  const Eigen::Array3d index = (cells * (inverse_cell_ * position).array() + offset).floor();
  const Vec3 wrapped = index - cells * (index / cells).floor();
  return static_cast<std::int64_t>(checksum_of(wrapped.data(), 3));
}

/// Whether the positions are equal, but for round-off and whole edges of the saved box.
bool SavedAtoms::in_place(const Atom &saved, const Atom &now) const
{
  const Vec3 shift = now.position - saved.position;
  return (shift - cell_ * (inverse_cell_ * shift).array().round().matrix()).norm() <=
         wrap_round_off * (cell_.norm() + saved.position.norm() + shift.norm());
}

/// Whether an atom that is not in place is still the saved one with its ID.
bool SavedAtoms::moved_to(const Atom &saved, const Atom &now, bool same_count) const
{
  if (interval_ == Interval::displacement) return true;
  if (interval_ == Interval::restart && same_count) return now.speed > 0 || saved.speed == 0;
  return saved.speed > 0 && now.speed == saved.speed;
}

bool SavedAtoms::restore(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks) const
{
  const double saved = ranks.total(count(atoms_));
  if (saved == 0) return true;
  const std::vector<Atom> current = of(lmp, columns).atoms_;
  const bool same_count = saved == ranks.total(count(current));
  double largest_id = 1;
  for (const Atom &atom : atoms_) largest_id = std::max(largest_id, static_cast<double>(atom.id));
  const auto period = static_cast<std::int64_t>(ranks.greatest(largest_id)); // of `replicate`'s IDs

  const auto by_position = find_saved(
      atoms_, current, [&](const Atom &atom) { return position_key(atom.position); },
      [&](const Atom &then, const Atom &now) {
        return interval_ != Interval::displacement && in_place(then, now);
      },
      ranks);
  const auto by_id = find_saved(
      atoms_, current, [&](const Atom &atom) { return (atom.id - 1) % period; },
      [&](const Atom &then, const Atom &now) {
        return in_place(then, now) || moved_to(then, now, same_count);
      },
      ranks);

  bool any_unknown = false;
  auto unclaimed = static_cast<double>(std::count_if(atoms_.begin(), atoms_.end(), is_rotated));
  for (int i = 0; i < count(current); ++i) {
    const std::optional<Atom> &found = by_position[i] ? by_position[i] : by_id[i];
    any_unknown = any_unknown || !found;
    if (!found) continue;
    columns.at<4>(i, FluidColumns::orientation) = found->quaternion;
    *columns.data(i, FluidColumns::former_body) = found->former_body;
    unclaimed -= is_rotated(*found) ? 1 : 0;
  }
  // Copies can claim more orientations than were saved, and then any atom may be a copy too.
  return !ranks.any(any_unknown) || ranks.total(unclaimed) == 0;
}

} // namespace multiblob::lammps
