// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/mesh_layout.hpp"

#include <memory>

namespace multiblob {

/// The far-field (wave-space) part of an Ewald sum on one FFT mesh: spread the forces, transform,
/// multiply by the Green's function, transform back, and interpolate.
///
/// The whole mesh is never stored. Threads and ranks process one plane at a time, which fits in the
/// processor's cache, and keep only the resolved wavenumbers of the planes that hold blobs.
class MeshSum {
public:
  /// The `chosen` blobs are at `places`, and must include all that touch this rank's part.
  struct Blobs {
    const Points &places;
    const std::vector<int> &chosen;
    const Vector &radii;
    double common_radius; ///< zero if the radii differ, which doubles the cost
  };

  static std::unique_ptr<MeshSum> make(const MeshLayout &layout, const Blobs &blobs,
                                       const SmoothMobility &mobility, bool single_precision,
                                       PlanCache *cache);
  virtual ~MeshSum() = default;

  /// Adds this rank's part of the velocities.
  virtual void add_product(const double *forces, double *velocities) = 0;
};

} // namespace multiblob
