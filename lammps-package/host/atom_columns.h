#pragma once

#include "multiblob/core/assert.hpp"
#include "multiblob/core/types.hpp"

namespace multiblob::lammps {

/// Stores a fix's per-atom data, as one row of numbers for each atom. FixWithColumns keeps the rows
/// in step with the atoms as LAMMPS sorts and migrates them.
class AtomColumns {
public:
  static constexpr int virial_size = 6;

  /// `blank` is the row of a new atom, to which the atom's virial is appended. The first `outputs`
  /// columns are the fix's per-atom array.
  AtomColumns(std::vector<double> blank, int outputs) : blank_(std::move(blank)), outputs_(outputs)
  {
    blank_.resize(blank_.size() + virial_size);
  }

  /// Changes the number of outputs, and discards all rows.
  void set_outputs(int outputs)
  {
    outputs_ = outputs;
    rows_.clear();
  }

  int width() const { return count(blank_); }
  double **output_rows() { return rows_.data(); }

  /// The distance in memory between the values of one column for consecutive atoms.
  int stride(int column) const { return column < outputs_ ? outputs_ : width() - outputs_; }

  [[gnu::always_inline]] double *data(int atom, int column)
  {
    double *first = column < outputs_ ? &output_[column] : &internal_[column - outputs_];
    return first + Index{stride(column)} * atom;
  }

  /// `Size` numbers of an atom's row, from `column` on. Either all or none must be outputs.
  template <int Size> Eigen::Map<Eigen::Matrix<double, Size, 1>> at(int atom, int column)
  {
    MULTIBLOB_ASSERT(column >= outputs_ || column + Size <= outputs_);
    return Eigen::Map<Eigen::Matrix<double, Size, 1>>(data(atom, column));
  }

  auto virial(int atom) { return at<virial_size>(atom, width() - virial_size); }

  void grow(int atoms)
  {
    const int known = count(rows_);
    if (atoms <= known) return;
    output_.resize(Index{outputs_} * atoms);
    internal_.resize(Index{stride(outputs_)} * atoms);
    rows_.resize(atoms);
    for (int i = 0; i < atoms; ++i) rows_[i] = at<1>(i, 0).data();
    for (int i = known; i < atoms; ++i) reset(i);
  }

  void reset(int atom) { unpack(atom, blank_.data()); }

  int unpack(int atom, const double *buffer)
  {
    for (int column = 0; column < width(); ++column) at<1>(atom, column)[0] = buffer[column];
    return width();
  }

  double bytes() const { return static_cast<double>(rows_.size() * width() * sizeof(double)); }

private:
  std::vector<double> blank_;
  int outputs_;
  std::vector<double> output_; ///< separate, as LAMMPS's variables assume contiguous rows
  std::vector<double> internal_;
  std::vector<double *> rows_;
};

} // namespace multiblob::lammps
