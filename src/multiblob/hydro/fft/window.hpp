// Internal: not part of the library's interface.
// The window that carries a blob to a uniform mesh, and back.
#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob {

/// The window at each of its mesh points, as a polynomial in a blob's place between two of them,
/// from -1 to 1. Column k goes with the k-th power; the rows are padded with zeros to `width`.
Matrix window_polynomials(int window, int width);

/// One over the square of the window's transform, for the modes 0 to `highest` of `points`.
Vector deconvolution(int window, int points, int highest);

} // namespace multiblob
