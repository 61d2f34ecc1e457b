#pragma once

#include "multiblob/blob_models/model_frame.hpp"
#include "multiblob/fluid/drive.hpp"

namespace multiblob {

/// Each body takes six solves, and this many have a matrix of 72 MB.
inline constexpr int most_bodies_in_a_matrix = 500;

/// Throws if a matrix would have more.
void check_matrix_size(Index bodies);

/// The mobility matrix of the `chosen` bodies, in that order and in the lab frame. They count as
/// free, and the scene's others are free or held as it has them.
Matrix mobility_matrix(Scene scene, const BlobModels &models, const std::vector<int> &chosen,
                       const FluidOptions &options,
                       const Communicator &ranks = Communicator::alone());

/// Its inverse.
Matrix resistance_matrix(const Scene &scene, const BlobModels &models,
                         const std::vector<int> &chosen, FluidOptions options,
                         const Communicator &ranks = Communicator::alone());

} // namespace multiblob
