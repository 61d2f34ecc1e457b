// Internal: not part of the library's interface.
#pragma once

#include "multiblob/brownian/thermal.hpp"
#include "multiblob/core/types.hpp"

namespace multiblob {

/// Each use of random numbers has a stream of its own. The values are part of the generator's key.
enum class NoiseStream : std::uint64_t {
  blob_noise,
  body_noise,
  drift,
  lubrication_noise,
  joint_noise
};

/// Independent standard normal numbers that are a pure function of their key, by the Philox
/// generator of Random123. They need no state, and ignore ranks, threads and atom order.
Vector random_normals(Index how_many, NoiseStream stream, const Thermal &thermal, std::int64_t id);

/// The first six of them. For a pair, `other` is its second ID, and `draw` counts its images.
Vec6 six_random_normals(NoiseStream stream, const Thermal &thermal, std::int64_t id,
                        std::int64_t other = 0, int draw = 0);

} // namespace multiblob
