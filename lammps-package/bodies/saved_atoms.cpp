#include "bodies/saved_atoms.h"

#include "host/box.h"

#include "multiblob/formats/restart_record.hpp"

#include "domain.h"

namespace multiblob::lammps {

namespace {

using SavedAtom = SavedAtoms::Atom;

Vec3 unwrapped_position(LAMMPS_NS::LAMMPS *lmp, int i)
{
  Vec3 position;
  lmp->domain->unmap(lmp->atom->x[i], lmp->atom->image[i], position.data());
  return position;
}

std::int64_t position_key(const Vec3 &position)
{
  return static_cast<std::int64_t>(checksum_of(position.data(), 3));
}

bool is_rotated(const SavedAtom &atom)
{
  return !atom.quaternion.tail<3>().isZero(0);
}

/// For each of the `wanted` keys, a saved atom that has it. Of several, it takes the one with the
/// ID of the owned atom of that index. Collective.
template <class Key>
std::vector<std::optional<SavedAtom>>
find_saved(const std::vector<SavedAtom> &saved, const Key &key,
           const std::vector<std::int64_t> &wanted, const LAMMPS_NS::tagint *ids,
           const MpiRanks &ranks)
{
  const std::set<std::int64_t> distinct(wanted.begin(), wanted.end());
  const std::vector<SavedAtom> all = look_up(ranks, saved, key, {distinct.begin(), distinct.end()});
  std::vector<std::optional<SavedAtom>> found(wanted.size());
  for (int i = 0; i < count(wanted); ++i) {
    auto next = std::partition_point(all.begin(), all.end(),
                                     [&](const SavedAtom &atom) { return key(atom) < wanted[i]; });
    for (; next != all.end() && key(*next) == wanted[i]; ++next)
      if (!found[i] || next->id == ids[i]) found[i] = *next;
  }
  return found;
}

} // namespace

/// The saved atoms that each owned atom may be: the one at its position, and the one with its ID.
struct SavedAtoms::Candidates {
  Candidates(LAMMPS_NS::LAMMPS *lmp, const std::vector<Atom> &saved, const MpiRanks &ranks)
  {
    double last = 1;
    for (const Atom &atom : saved) last = std::max(last, static_cast<double>(atom.id));
    last_id = static_cast<std::int64_t>(ranks.greatest(last));
    std::vector<std::int64_t> positions(lmp->atom->nlocal);
    std::vector<std::int64_t> ids(lmp->atom->nlocal);
    for (int i = 0; i < lmp->atom->nlocal; ++i) {
      positions[i] = position_key(unwrapped_position(lmp, i));
      ids[i] = (lmp->atom->tag[i] - 1) % last_id + 1; // as `replicate` numbers its copies
    }
    const auto key = [](const Atom &atom) { return position_key(atom.position); };
    by_position = find_saved(saved, key, positions, lmp->atom->tag, ranks);
    by_id = find_saved(saved, std::mem_fn(&Atom::id), ids, lmp->atom->tag, ranks);
  }

  std::int64_t last_id;
  std::vector<std::optional<Atom>> by_position;
  std::vector<std::optional<Atom>> by_id;
};

SavedAtoms::SavedAtoms(LAMMPS_NS::LAMMPS *lmp, std::vector<Atom> atoms, bool none_created)
    : atoms_(std::move(atoms)), cell_(space_of(lmp).cell), none_created_(none_created)
{
}

SavedAtoms SavedAtoms::of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, bool none_created)
{
  std::vector<Atom> atoms;
  for (int i = 0; lmp->atom->tag_enable != 0 && i < lmp->atom->nlocal; ++i)
    atoms.push_back(save(lmp, columns, i));
  return {lmp, std::move(atoms), none_created};
}

SavedAtoms::Atom SavedAtoms::save(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, int i)
{
  return {lmp->atom->tag[i], *columns.data(i, FluidColumns::former_body),
          unwrapped_position(lmp, i), Vec3(lmp->atom->v[i]),
          columns.at<4>(i, FluidColumns::orientation)};
}

bool SavedAtoms::restore(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks) const
{
  const double saved = ranks.total(count(atoms_));
  if (saved == 0) return true;
  const int owned = lmp->atom->nlocal;
  const Candidates candidates(lmp, atoms_, ranks);
  const bool same_count = saved == ranks.total(owned);
  // After atoms have been displaced on a lattice, one may be where another was.
  const bool positions_mislead =
      same_count && ranks.any(std::any_of(candidates.by_position.begin(),
                                          candidates.by_position.end(), std::logical_not<>()));
  const Mat3 inverse = cell_.inverse();

  bool any_unknown = false;
  auto unclaimed = static_cast<double>(std::count_if(atoms_.begin(), atoms_.end(), is_rotated));
  for (int i = 0; i < owned; ++i) {
    std::optional<Atom> found = candidates.by_position[i];
    bool copy = false;
    if (const std::optional<Atom> &other = candidates.by_id[i];
        other && (!found || positions_mislead)) {
      const Vec3 shift = unwrapped_position(lmp, i) - other->position;
      const bool in_place = (shift - cell_ * (inverse * shift).array().round().matrix()).norm() <=
                            wrap_round_off * (cell_.norm() + other->position.norm() + shift.norm());
      const bool same_velocity =
          !other->velocity.isZero(0) && other->velocity == Vec3(lmp->atom->v[i]);
      if (in_place || same_velocity || (none_created_ && same_count)) {
        found = other;
        copy = lmp->atom->tag[i] > candidates.last_id;
      }
    }
    if (!found) {
      any_unknown = true;
      continue;
    }
    columns.at<4>(i, FluidColumns::orientation) = found->quaternion;
    if (copy) continue;
    *columns.data(i, FluidColumns::former_body) = found->former_body;
    unclaimed -= is_rotated(*found) ? 1 : 0;
  }
  return !ranks.any(any_unknown) || ranks.total(unclaimed) <= 0;
}

} // namespace multiblob::lammps
