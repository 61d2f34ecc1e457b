// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <omp.h>

namespace multiblob {

/// How the blobs of one sum, and the work on them, are divided among ranks and threads.
/// `make_product` chooses it once, and every part of the sum follows it.
class Distribution {
public:
  enum class Mode {
    serial,     ///< Each rank has all the blobs and does all the work.
    replicated, ///< Each rank has all the blobs and does part of the work. The results are summed.
    distributed ///< Each rank has only its own blobs, and copies of the others that it needs.
  };

  Distribution() = default;

  /// A sum that is not `large` on this rank uses one thread, and is serial unless `distributed`.
  Distribution(const Communicator &world, bool distributed, bool large)
      : world_(&world), threaded_(large)
  {
    if (world.size() > 1 && (distributed || large))
      mode_ = distributed ? Mode::distributed : Mode::replicated;
  }

  bool is_distributed() const { return mode_ == Mode::distributed; }
  int threads() const { return threaded_ ? omp_get_max_threads() : 1; }
  const Communicator &world() const { return *world_; }

  /// The ranks that divide the work, those that divide the blobs, and those that divide the work on
  /// the same blobs. In a mode without such ranks, the result is this process alone.
  const Communicator &workers() const { return world_if(mode_ != Mode::serial); }
  const Communicator &owners() const { return world_if(mode_ == Mode::distributed); }
  const Communicator &replicas() const { return world_if(mode_ == Mode::replicated); }

private:
  const Communicator &world_if(bool used) const { return used ? *world_ : Communicator::alone(); }

  const Communicator *world_ = &Communicator::alone();
  Mode mode_ = Mode::serial;
  bool threaded_ = true;
};

// Below these numbers of blobs, the synchronisation costs more than the parallel work saves. They
// are estimates: the benchmark `parallel` times only larger sums.
inline constexpr int fewest_blobs_for_parallel_fast_sum = 300;
inline constexpr int fewest_blobs_for_parallel_direct_sum = 400;
inline constexpr int fewest_blobs_for_partitioned_mesh = 3000;

// The shortest loops that use threads, by the work in one iteration. They too are estimates.
inline constexpr int fewest_parallel_copies = 5000;  ///< a few operations on one blob
inline constexpr int fewest_parallel_weights = 1000; ///< one blob's interpolation weights
inline constexpr int fewest_parallel_interpolations = 200;
inline constexpr int fewest_parallel_cells = 50;  ///< the search for one cell's neighbours
inline constexpr int fewest_parallel_blocks = 16; ///< a row of a table, or a cell's tiles

} // namespace multiblob
