// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/assert.hpp"
#include "multiblob/core/types.hpp"
#include "multiblob/hydro/common/aligned.hpp"
#include "multiblob/ranks/communicator.hpp"

namespace multiblob {

/// One rank's part of a spectrum that has a line of numbers for each plane and row. Each rank of a
/// group owns a range of planes and a range of rows. It holds all rows of its planes or, after a
/// transposition, its rows of all planes.
template <class Real> class DistributedSpectrum {
public:
  using Complex = std::complex<Real>;

  DistributedSpectrum() = default;

  /// This rank's group has `members` ranks, `stride` apart. Every rank belongs to such a group, and
  /// all groups communicate at the same time.
  DistributedSpectrum(int planes, int rows, int line, const Communicator &ranks, int members,
                      int stride)
      : ranks_(&ranks), members_(members), stride_(stride),
        member_(ranks.rank() / stride % members), planes_(planes), rows_(rows), line_(line),
        planes_each_(round_up(planes, members) / members),
        rows_each_(round_up(rows, members) / members), block_(line_ * planes_each_ * rows_each_),
        numbers_(allocate_aligned<Complex>(members * block_))
  {
  }

  int first_plane() const { return std::min(planes_, member_ * planes_each_); }
  int end_plane() const { return std::min(planes_, first_plane() + planes_each_); }
  int first_row() const { return std::min(rows_, member_ * rows_each_); }
  int end_row() const { return std::min(rows_, first_row() + rows_each_); }

  Complex *line(int plane, int row) const
  {
    const int other_rank = by_rows_ ? plane / planes_each_ : row / rows_each_;
    return numbers_.get() + other_rank * block_ +
           (plane % planes_each_ * rows_each_ + row % rows_each_) * line_;
  }

  /// Sums the copies that several ranks have of the whole spectrum.
  void sum_over(const Communicator &ranks)
  {
    MULTIBLOB_ASSERT(members_ == 1);
    Eigen::Map<Eigen::Matrix<Real, Eigen::Dynamic, 1>> own(reinterpret_cast<Real *>(numbers_.get()),
                                                           2 * block_);
    Vector sums = own.template cast<double>();
    ranks.sum(sums.data(), sums.size());
    own = sums.cast<Real>();
  }

  void transpose()
  {
    by_rows_ = !by_rows_;
    const std::size_t bytes = block_ * sizeof(Complex);
    if (members_ == ranks_->size())
      return ranks_->swap_blocks(reinterpret_cast<double *>(numbers_.get()),
                                 bytes / sizeof(double));
    std::vector<Communicator::Span> spans(ranks_->size());
    for (int k = 0; k < members_; ++k)
      spans[ranks_->rank() + (k - member_) * stride_] = {k * bytes, bytes};
    Aligned<Complex> swapped = allocate_aligned<Complex>(members_ * block_);
    ranks_->exchange(numbers_.get(), spans, swapped.get(), spans);
    numbers_ = std::move(swapped);
  }

private:
  const Communicator *ranks_ = nullptr;
  int members_ = 1;
  int stride_ = 1;
  int member_ = 0;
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
