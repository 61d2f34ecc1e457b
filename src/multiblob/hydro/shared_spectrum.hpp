// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/communicator.hpp"
#include "multiblob/hydro/aligned.hpp"
#include "multiblob/hydro/fourier.hpp"

namespace multiblob {

/// A rank's share of a spectrum that has a line of numbers for each plane and row. Each rank owns a
/// run of planes and a run of rows. It holds all rows of its planes or, after a transposition, its
/// rows of all planes.
template <class Real> class SharedSpectrum {
public:
  using Complex = std::complex<Real>;

  SharedSpectrum() = default;
  SharedSpectrum(int planes, int rows, int line, const Communicator &ranks)
      : ranks_(&ranks), planes_(planes), rows_(rows), line_(line),
        planes_each_(round_up(planes, ranks.size()) / ranks.size()),
        rows_each_(round_up(rows, ranks.size()) / ranks.size()),
        block_(line_ * planes_each_ * rows_each_),
        numbers_(allocate_aligned<Complex>(ranks.size() * block_))
  {
  }

  int first_plane() const { return std::min(planes_, ranks_->rank() * planes_each_); }
  int end_plane() const { return std::min(planes_, first_plane() + planes_each_); }
  int first_row() const { return std::min(rows_, ranks_->rank() * rows_each_); }
  int end_row() const { return std::min(rows_, first_row() + rows_each_); }

  Complex *line(int plane, int row) const
  {
    const int other_rank = by_rows_ ? plane / planes_each_ : row / rows_each_;
    return numbers_.get() + other_rank * block_ +
           (plane % planes_each_ * rows_each_ + row % rows_each_) * line_;
  }

  void transpose()
  {
    ranks_->swap_blocks(reinterpret_cast<double *>(numbers_.get()),
                        block_ * sizeof(Complex) / sizeof(double));
    by_rows_ = !by_rows_;
  }

private:
  const Communicator *ranks_ = nullptr;
  int planes_ = 0;
  int rows_ = 0;
  std::ptrdiff_t line_ = 0;
  int planes_each_ = 0;
  int rows_each_ = 0;
  std::ptrdiff_t block_ = 0;
  Aligned<Complex> numbers_;
  bool by_rows_ = false;
};

} // namespace multiblob
