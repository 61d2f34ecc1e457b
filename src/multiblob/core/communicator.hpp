#pragma once

#include <cstddef>

namespace multiblob {

/// The ranks that share the blob products. The base class is a single process.
class Communicator {
public:
  virtual ~Communicator() = default;

  virtual int rank() const { return 0; }
  virtual int size() const { return 1; }

  /// Replaces `values` by their sum over the ranks, with the same bits on each.
  virtual void sum(double * /*values*/, std::size_t /*length*/) const {}

  /// `values` holds a block of `length` numbers for each rank. Swaps each with that rank's block
  /// for this one.
  virtual void swap_blocks(double * /*values*/, std::size_t /*length*/) const {}

  static const Communicator &alone()
  {
    static const Communicator one;
    return one;
  }
};

} // namespace multiblob
