#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// The step that the bodies would take at the velocities of their last one.
struct RepeatedStep {
  Vector move; ///< a body vector
  Mat3 strain;
  double timestep;
};

} // namespace multiblob
