// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/common/distribution.hpp"
#include "multiblob/hydro/ewald/splitting.hpp"
#include "multiblob/ranks/routes.hpp"

#include <optional>

namespace multiblob {

/// The smooth, periodic mobility that one FFT mesh applies. Between blobs of radii a and b, its
/// spectrum is `green(|k|) (k^2 I - k k^T) (1 - (a^2 + b^2) k^2 / 6)`.
struct SmoothMobility {
  const Splitting &splitting;
  Mat3 cell;
  Vec3 origin;
  double cutoff;
  std::optional<double> outer_cutoff = std::nullopt; ///< of a coarser mesh, which is subtracted
  std::optional<double> range = std::nullopt; ///< beyond which an open fluid's kernel is truncated
  double sign = 1;

  double green(double k) const;
  double largest_wavenumber() const { return splitting.bandwidth() / cutoff; }

  /// The multiple of the identity that is added between all blobs to undo the truncation.
  double constant() const { return range ? 1 / (4 * pi * *range) : 0; }
};

/// Where a mesh is stored.
enum class MeshPlacement {
  one_rank,    ///< One rank has the whole mesh.
  partitioned, ///< Each rank has a slab or a pencil of it.
  replicated   ///< Each rank spreads its own blobs onto a whole copy, and the spectra are summed.
};

/// The size of an FFT mesh, and its decomposition. A slab is a range of planes of constant x. It
/// belongs to one rank or, for distributed blobs, may be cut along y into pencils, so that ranks
/// can outnumber the planes. The ranks of one slab are consecutive.
struct MeshLayout {
  /// Throws if the mesh would be too large.
  MeshLayout(const SmoothMobility &mobility, const Distribution &distribution,
             MeshPlacement placement);

  /// Returns where the windows of the `chosen` blobs begin, in mesh spacings.
  Points places(const Points &centres, const std::vector<int> &chosen) const;

  /// Returns, for each rank, the places whose windows touch its part of a `dense` mesh.
  Mail<int> touching(const Points &places) const;

  int slabs() const { return ranks.size() / pencils; }
  int pencil() const { return ranks.rank() % pencils; }
  int rows_each() const { return (size.y() + pencils - 1) / pencils; }

  MeshPlacement placement;
  const Communicator &ranks;  ///< those among which the mesh is partitioned
  const Communicator &copies; ///< those among which it is replicated
  bool dense;                 ///< empty planes are stored too, since no rank knows which they are
  int window;
  Eigen::Array3i size;  ///< in mesh points
  Eigen::Array3i modes; ///< the highest that are kept
  int pencils = 1;      ///< in a slab

private:
  Mat3 inverse_;
  Vec3 origin_;
};

/// The far-field (wave-space) part of an Ewald sum on one FFT mesh: spread the forces, transform,
/// multiply by the Green's function, transform back, and interpolate.
/// A rank with no part of the mesh uses this base class, which only takes part in the exchanges.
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
