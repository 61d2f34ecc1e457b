// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include <cstdint>

namespace multiblob {

/// Brownian motion during one step.
struct Thermal {
  double energy = 0; ///< kT
  double timestep = 0;
  std::uint64_t seed = 0;
  std::int64_t step = 0;
  bool drift = true; ///< kT times the mobility's divergence; without it the equilibrium is wrong
};

} // namespace multiblob
