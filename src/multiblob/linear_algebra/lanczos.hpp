// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <functional>

namespace multiblob {

/// Applies a symmetric positive semidefinite matrix, to a given relative accuracy.
using InexactMatrix = std::function<Vector(const Vector &, double accuracy)>;

/// The matrix's square root times `vector`, to a relative error of about `accuracy`, by the Lanczos
/// method (Ando, Chow, Saad and Skolnick 2012). Throws if it does not converge.
Vector square_root_times(const InexactMatrix &matrix, const Vector &vector, double accuracy,
                         const Communicator &ranks = Communicator::alone());

} // namespace multiblob
