// Internal: not part of the library's interface.
#pragma once

#include "multiblob/grids/blob_grid.hpp"
#include "multiblob/grids/surface_grid.hpp"

namespace multiblob {

/// `Inscription::own_mobility` for blobs inside a tube, in rings of `around`. Its cost is linear in
/// the tube's length.
Matrix own_mobility_in_tube(const BlobGrid &grid, const Tube &tube, int around);

/// The same inside any surface with three mirror planes. The points of `surface` cover its `area`
/// evenly, and the fewer `sources` lie some of their spacings outside it.
Matrix own_mobility_within(const BlobGrid &grid, const Points &surface, double area,
                           const Points &sources);

/// The Rotne-Prager-Yamakawa mobility of the blobs in unbounded fluid, as a dense matrix.
Matrix blob_mobility(const BlobGrid &grid);

} // namespace multiblob
