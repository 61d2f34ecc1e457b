// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/mesh_layout.hpp"
#include "multiblob/ranks/routes.hpp"

#include <memory>

namespace multiblob {

/// The far-field (wave-space) part of an Ewald sum on one FFT mesh: spread the forces, transform,
/// multiply by the Green's function, transform back, and interpolate.
/// The base class serves a rank that has no part of the mesh, and only sends its blobs there.
class MeshSum {
public:
  virtual ~MeshSum() = default;

  /// Collective. Adds this rank's part of the velocities.
  void add_product(const Matrix &forces, Matrix &velocities)
  {
    const auto add = [this](const double *in, double *out) { add_column(in, out); };
    for (Index c = 0; c < forces.cols(); ++c) {
      const double *in = forces.data() + c * forces.rows();
      double *out = velocities.data() + c * forces.rows();
      routes ? routes->add_through(in, 3, out, add) : add(in, out);
    }
  }

  /// If set, the mesh acts on the copies of distributed blobs that these routes bring to it.
  std::optional<Routes> routes;

private:
  virtual void add_column(const double * /*forces*/, double * /*velocities*/) {}
};

/// The `chosen` blobs are at `places`, and must include all that touch this rank's part of a mesh.
struct MeshBlobs {
  const Points &places;
  const std::vector<int> &chosen;
  const Vector &radii;
  double common_radius; ///< zero if the radii differ, which doubles the cost
};

/// Sets up a triply periodic mesh, which is never stored whole. Threads and ranks process one plane
/// at a time, which fits in the processor's cache, and keep only the resolved wavenumbers of the
/// planes that hold blobs.
std::unique_ptr<MeshSum> make_periodic_mesh(const MeshLayout &layout, const MeshBlobs &blobs,
                                            const SmoothMobility &mobility, bool single_precision,
                                            PlanCache *cache);

} // namespace multiblob
