#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace multiblob::lammps {

/// Stores a local or per-atom array of a fix or a compute.
template <int Columns> class OutputRows {
public:
  void clear() { rows_.clear(); }
  void add(const std::array<double, Columns> &row) { rows_.push_back(row); }
  int size() const { return static_cast<int>(rows_.size()); }

  /// The array as LAMMPS reads it, which is valid until the rows change.
  double **pointers()
  {
    pointers_.clear();
    for (auto &row : rows_) pointers_.push_back(row.data());
    return pointers_.data();
  }

private:
  std::vector<std::array<double, Columns>> rows_;
  std::vector<double *> pointers_;
};

/// Replaces the infinite gap of an isolated body by LAMMPS's usual large number.
inline double output_gap(double gap)
{
  return std::min(gap, 1e20);
}

} // namespace multiblob::lammps
