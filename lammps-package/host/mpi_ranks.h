#pragma once

#include "multiblob/ranks/messages.hpp"

#include <mpi.h>

#include <functional>

namespace multiblob::lammps {

/// The ranks of one LAMMPS instance.
///
/// An error on one rank never leaves the others waiting. Every reduction carries a failure flag,
/// and the other global calls begin with one. A rank that has failed joins that reduction,
/// whichever member the others are in. `exchange` involves only neighbours and has no reduction, so
/// the rank also sends each of the others an alarm, on which they abandon an exchange. LAMMPS's own
/// collectives have no such flag: call `agree` before one if a rank may have thrown.
class MpiRanks final : public Communicator {
public:
  explicit MpiRanks(MPI_Comm world);

  int rank() const override { return rank_; }
  int size() const override { return size_; }
  void sum(double *values, std::size_t length) const override;
  void maximum(double *values, std::size_t length) const override;
  void swap_blocks(double *values, std::size_t length) const override;
  void exchange(const void *out, const std::vector<Span> &sent, void *in,
                const std::vector<Span> &received) const override;
  void agree() const override;
  [[noreturn]] void fail(const std::string &message) const override;

  /// Has rank 0 do `work`, such as reading a file. All ranks get its result, or throw its Error.
  std::string on_first(const std::function<std::string()> &work) const;

  /// All that this process has given MPI for other ranks. A reduction counts its buffer once.
  static double bytes_sent();

  /// A clock, in seconds, that stands still while this rank waits for others.
  static double busy_clock();

private:
  enum class Call { sum, maximum, swap, agree, failure };

  void reduce(Call call, double *values, std::size_t length) const;
  /// The reduction with the failure flag, which can carry a few values too.
  void synchronize(Call call, double *values = nullptr, std::size_t length = 0,
                   std::string message = {}) const;

  MPI_Comm world_;
  int rank_ = 0;
  int size_ = 1;
};

} // namespace multiblob::lammps
