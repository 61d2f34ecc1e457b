#pragma once

#include <algorithm>
#include <array>
#include <vector>

namespace multiblob::lammps {

/// The storage behind a fix's or a compute's array, local or per-atom.
template <int Columns> class OutputRows {
public:
  void clear() { rows_.clear(); }
  void add(const std::array<double, Columns> &row) { rows_.push_back(row); }
  int size() const { return static_cast<int>(rows_.size()); }

  /// Valid until the next change.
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

/// A body with nothing to measure to has LAMMPS's usual stand-in for infinity as its gap.
inline double output_gap(double gap)
{
  return std::min(gap, 1e20);
}

} // namespace multiblob::lammps
