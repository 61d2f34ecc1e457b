// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/planned_sum.hpp"

#include <optional>

namespace multiblob {

/// Sets up the O(N log N) blob product in a triply periodic cell, or else in unbounded fluid.
/// The blobs must outlive the sum.
///
/// A periodic fluid uses one FFT mesh, with zero mean flow, and the pairs within its cutoff.
/// Unbounded fluid uses a coarse mesh over all the blobs, with a kernel that is truncated beyond
/// them (Vico, Greengard and Ferrando 2016). Wherever blobs are crowded within its cutoff, a finer
/// mesh adds the band of wavenumbers down to a shorter cutoff, and so on. A band has a finite
/// range, so its meshes cover only the crowded regions, and clusters and filaments cost about as
/// much as a cube.
std::unique_ptr<PlannedSum> make_ewald_sum(const Points &centres, const Vector &radii,
                                           const std::optional<Mat3> &period, double accuracy,
                                           const SumSettings &settings);

} // namespace multiblob
