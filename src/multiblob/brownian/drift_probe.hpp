// Internal path. `Drive` has a member of this type.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// The random loads w and the random move from which the thermal drift is sampled, for the own
/// bodies. Their covariance is kT I.
struct DriftProbe {
  Vector loads;
  Vector move;
};

} // namespace multiblob
