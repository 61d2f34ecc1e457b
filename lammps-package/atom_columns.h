#ifndef LMP_MULTIBLOB_ATOM_COLUMNS_H
#define LMP_MULTIBLOB_ATOM_COLUMNS_H

#include "multiblob/core/types.hpp"

#include <algorithm>
#include <vector>

namespace multiblob::lammps {

/// Numbers that a fix keeps for each atom, and that follow the atom as LAMMPS sorts and migrates
/// it. The fix passes LAMMPS's callbacks on to these members.
class AtomColumns {
public:
  /// `blank` is the row of a new atom.
  explicit AtomColumns(std::vector<double> blank) : blank_(std::move(blank)) {}

  int width() const { return count(blank_); }
  double **rows() { return rows_.data(); }

  /// `Size` numbers of an atom's row, from `column` on.
  template <int Size> Eigen::Map<Eigen::Matrix<double, Size, 1>> at(int atom, int column)
  {
    return Eigen::Map<Eigen::Matrix<double, Size, 1>>(rows_[atom] + column);
  }

  void grow(int atoms)
  {
    const int known = count(rows_);
    if (atoms <= known) return;
    numbers_.resize(blank_.size() * atoms);
    rows_.resize(atoms);
    for (int i = 0; i < atoms; ++i) rows_[i] = &numbers_[blank_.size() * i];
    for (int i = known; i < atoms; ++i) reset(i);
  }

  void reset(int atom) { unpack(atom, blank_.data()); }

  void copy(int from, int to)
  {
    if (from != to) unpack(to, rows_[from]);
  }

  int pack(int atom, double *buffer) const
  {
    std::copy_n(rows_[atom], width(), buffer);
    return width();
  }

  int unpack(int atom, const double *buffer)
  {
    std::copy_n(buffer, width(), rows_[atom]);
    return width();
  }

  double bytes() const { return static_cast<double>(numbers_.size() * sizeof(double)); }

private:
  std::vector<double> blank_;
  std::vector<double> numbers_;
  std::vector<double *> rows_;
};

} // namespace multiblob::lammps

#endif
