#pragma once

#include "multiblob/geometry/scene.hpp"

#include <vector>

namespace multiblob {

/// The last step's contact forces, from which the next step starts. Bodies are known by their IDs,
/// so it stays harmless when they come and go.
struct ContactMemory {
  struct Load {
    std::int64_t a; ///< with `b`, the key that the loads are sorted by
    std::int64_t b; ///< -1 for the wall
    double lambda;
  };
  std::vector<Load> loads;

  /// The bodies' contact impulses, and the move that these caused; empty if bodies are not coupled.
  Vector impulses;
  Vector response;

  void remember(const Scene &scene, const Pair &pair, double lambda);
  void sort();
  double lambda(const Scene &scene, const Pair &pair) const;

  /// As plain numbers, for a restart file, and back. `unpack` throws if they are not such numbers.
  std::vector<double> pack() const;
  static ContactMemory unpack(const std::vector<double> &numbers);
};

} // namespace multiblob
