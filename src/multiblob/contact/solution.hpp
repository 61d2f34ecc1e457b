#pragma once

#include "multiblob/core/types.hpp"

#include <vector>

namespace multiblob {

/// What one pair's contacts add up to.
struct PairImpulse {
  double lambda = 0;        ///< the sum of their magnitudes
  Vec3 on_a = Vec3::Zero(); ///< the force on the pair's first body
  bool on_path = false;     ///< some of it was given before the end of the step

  void add(double magnitude, const Vec3 &force)
  {
    lambda += magnitude;
    on_a += force;
  }
};

/// What a solver found. Its forces are impulses: force times time step.
struct ContactSolution {
  Vector impulses;                ///< a body vector
  std::vector<PairImpulse> pairs; ///< for each entry of the pair table
  int solves = 0;
  bool split = false;
};

} // namespace multiblob
