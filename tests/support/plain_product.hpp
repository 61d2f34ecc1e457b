#pragma once

#include "multiblob/core/types.hpp"

namespace multiblob::testing {

/// The yardstick for speed: 8 pi times the velocities of unit blobs, by a scalar loop over every
/// ordered pair, on all threads, compiled with -O2.
Vector plain_product(const Points &centres, const Vector &forces);

} // namespace multiblob::testing
