#include "bodies/restart_rows.h"

#include "multiblob/formats/restart_record.hpp"

#include <malloc.h>

namespace multiblob::lammps {

namespace {

constexpr int early_row_size = 5;

/// The number of atoms for which LAMMPS has allocated arrays. It does not record that number, and
/// `read_data` can add atoms to those that it has read.
int stored_arrays(const LAMMPS_NS::Atom &atom)
{
  if (atom.nextra_store <= 0 || atom.extra == nullptr) return 0;
  const std::size_t arrays = malloc_usable_size(atom.extra[0]) / sizeof(double) / atom.nextra_store;
  return static_cast<int>(std::min<std::size_t>(arrays, atom.nmax));
}

/// The first row of an atom's array for which `chosen(row, ordinal)` is true, or null.
template <class Chosen>
const double *find_row(const LAMMPS_NS::Atom &atom, int i, const Chosen &chosen)
{
  const double *array = atom.extra[0] + Index{atom.nextra_store} * i;
  for (int start = 0, ordinal = 0; start < atom.nextra_store; ++ordinal) {
    const double length = array[start];
    if (!(length >= 1 && length <= atom.nextra_store - start)) return nullptr;
    if (chosen(array + start, ordinal)) return array + start;
    start += static_cast<int>(length);
  }
  return nullptr;
}

} // namespace

RestartRows RestartRows::of(LAMMPS_NS::LAMMPS *lmp, AtomColumns &columns, const MpiRanks &ranks)
{
  constexpr double modulus = 0x1p20; // The sum over all atoms is then exact.
  double stamp = 0;
  std::array<double, row_size> row{};
  for (int i = 0; i < lmp->atom->nlocal; ++i) {
    RestartRows().write(SavedAtoms::save(lmp, columns, i), row.data());
    stamp += std::fmod(row.back(), modulus);
  }
  return {ranks.total(lmp->atom->nlocal), ranks.total(stamp)};
}

void RestartRows::write(const SavedAtoms::Atom &atom, double *row) const
{
  Eigen::Map<Vector>(row, row_size - 1) << row_size, atom.quaternion, atom.former_body,
      static_cast<double>(atom.id), atom.position, atom.speed;
  row[row_size - 1] = checksum_of(row, row_size - 1) - stamp;
}

SavedAtoms RestartRows::read(LAMMPS_NS::LAMMPS *lmp, const MpiRanks &ranks) const
{
  const auto is_intact = [&](const double *row, int /*ordinal*/) {
    return row[0] == row_size && row[row_size - 1] == checksum_of(row, row_size - 1) - stamp;
  };
  // The arrays stay in the order in which they were read, even if atoms are deleted.
  std::vector<SavedAtoms::Atom> atoms;
  for (int i = 0, arrays = stored_arrays(*lmp->atom); i < arrays; ++i) {
    const double *row = find_row(*lmp->atom, i, is_intact);
    if (row == nullptr) break;
    atoms.push_back(
        {stored_integer(row[6]), row[5], Vec3(row + 7), row[10], Eigen::Vector4d(row + 1)});
  }
  if (ranks.total(count(atoms)) < rows) refuse_damaged_record();
  return {lmp, std::move(atoms), SavedAtoms::Interval::restart};
}

std::optional<Eigen::Vector4d> read_early_restart_row(LAMMPS_NS::LAMMPS *lmp, int atom, int nth)
{
  const auto is_nth = [&](const double * /*row*/, int ordinal) { return ordinal == nth; };
  const double *row =
      atom < stored_arrays(*lmp->atom) ? find_row(*lmp->atom, atom, is_nth) : nullptr;
  if (row == nullptr || row[0] != early_row_size) return std::nullopt;
  const Eigen::Vector4d quaternion(row + 1);
  return quaternion.allFinite() ? std::optional(quaternion) : std::nullopt;
}

} // namespace multiblob::lammps
