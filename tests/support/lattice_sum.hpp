#pragma once

#include "multiblob/core/space.hpp"
#include "multiblob/grids/blob_grid.hpp"

namespace multiblob::testing {

/// The mobility matrix of a few blobs in a layer with its wall at z = 0, to about 1e-10, with no
/// splitting. Swan and Brady's tensor is summed over ever larger squares of cells, and
/// extrapolated. A lid is a sheet of force that stops that flow, and is found wave by wave.
Matrix lattice_mobility(const BlobGrid &blobs, const Space &space);

} // namespace multiblob::testing
