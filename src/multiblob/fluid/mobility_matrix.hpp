// Internal path. The declarations are released: see compat/moved_headers.txt.
#pragma once

#include "multiblob/fluid/fluid.hpp"

namespace multiblob {

/// Each body takes six solves, and this many have a matrix of 72 MB.
inline constexpr int most_bodies_in_a_matrix = 500;

/// Throws if a matrix would have more.
void check_matrix_size(Index bodies);

/// The mobility matrix of the `chosen` bodies, in that order and in the lab frame. They count as
/// free, and the scene's others are free or held as it has them.
Matrix mobility_matrix(Scene scene, const Kinds &kinds, const std::vector<int> &chosen,
                       const FluidOptions &options,
                       const Communicator &ranks = Communicator::alone());

/// Its inverse.
Matrix resistance_matrix(const Scene &scene, const Kinds &kinds, const std::vector<int> &chosen,
                         FluidOptions options, const Communicator &ranks = Communicator::alone());

} // namespace multiblob
