#ifndef LMP_MULTIBLOB_MPI_RANKS_H
#define LMP_MULTIBLOB_MPI_RANKS_H

#include "multiblob/core/communicator.hpp"

#include <mpi.h>

#include <functional>
#include <string>
#include <vector>

namespace multiblob::lammps {

/// The ranks of one LAMMPS instance. Every member but the first two is collective.
class MpiRanks : public Communicator {
public:
  explicit MpiRanks(MPI_Comm world);

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  void sum(double *values, std::size_t length) const override;
  void swap_blocks(double *values, std::size_t length) const override;

  double max(double value) const;
  void max(double *values, int length) const;

  /// Every rank's items, on every rank.
  template <class T> std::vector<T> gather(std::vector<T> own) const
  {
    if (size_ == 1) return own;
    std::vector<T> all;
    gather_bytes(own.data(), own.size(), sizeof(T), [&](std::size_t total) {
      all.resize(total);
      return static_cast<void *>(all.data());
    });
    return all;
  }

  /// Has rank 0 do `work`, such as reading a file. All ranks get its result, or throw its Error.
  std::string on_first(const std::function<std::string()> &work) const;

private:
  void gather_bytes(const void *own, std::size_t items, std::size_t item_size,
                    const std::function<void *(std::size_t)> &room_for) const;

  MPI_Comm world_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace multiblob::lammps

#endif
