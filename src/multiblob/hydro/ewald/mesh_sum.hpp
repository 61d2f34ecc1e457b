// Internal: not part of the library's interface.
#pragma once

#include "multiblob/core/types.hpp"
#include "multiblob/hydro/ewald/mesh_layout.hpp"
#include "multiblob/hydro/ewald/splitting.hpp"
#include "multiblob/hydro/fft/distributed_spectrum.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/hydro/fft/window_kernel.hpp"
#include "multiblob/ranks/communicator.hpp"

#include <vector>

namespace multiblob {

/// The product with a smooth mobility, on a mesh of `Real` numbers: spread, transform, scale,
/// transform back, gather.
///
/// The mesh is never whole. Threads and ranks take it a plane at a time, which stays in the cache,
/// and only the wavenumbers that count are kept from planes that hold blobs.
template <class Real> class MeshSum {
public:
  /// Among the blobs `chosen`, which are at `places` in the layout. They need only include those
  /// that touch this rank's part. `common_radius` is zero if the radii differ, which doubles the
  /// cost.
  MeshSum(const MeshLayout &layout, const Points &places, const Vector &radii, double common_radius,
          const std::vector<int> &chosen, const SmoothMobility &mobility);
  MeshSum(MeshSum &&other) noexcept;
  ~MeshSum();

  /// Adds this rank's share of the velocities.
  void add_product(const double *forces, double *velocities);

private:
  using Complex = std::complex<Real>;
  using Reals = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;
  using Complexes = Eigen::Matrix<Complex, Eigen::Dynamic, Eigen::Dynamic>;
  struct Scratch;

  void place_blobs(const MeshLayout &layout, const Points &places, const Vector &radii,
                   const std::vector<int> &chosen);
  void tabulate(const SmoothMobility &mobility);
  template <class Visit> void for_runs(int plane, const Visit &visit) const;
  WindowRun<Real> run_of(int first, int blobs, int depth, const Scratch &scratch) const;
  // These count a plane by its place in `planes_`.
  void transform_plane(int plane, const Real *values, Scratch &scratch) const;
  void transform_across_pencils(int plane, Scratch &scratch) const;
  void transform_along_y(int plane, int field, Scratch &scratch) const;
  void scale_row(int row, Scratch &scratch) const;
  void restore_along_y(int plane, int field, Scratch &scratch) const;
  void restore_across_pencils(int plane, Scratch &scratch) const;
  Complex *pencil_line(int plane, int field, int y, int pencil) const;
  void restore_plane(int plane, Real *values, Scratch &scratch) const;

  Eigen::Array3i size_;  ///< mesh points
  Eigen::Array3i modes_; ///< the highest that are kept
  int window_;
  int width_;
  int fields_;
  double common_radius_;
  Mat3 reciprocal_;
  double constant_;

  std::vector<int> blobs_;  ///< this rank's, in the order of their windows
  std::vector<int> first_;  ///< the first of them whose window begins at each plane
  std::vector<int> planes_; ///< those that any window touches
  std::vector<int> corners_;
  std::vector<Real> weights_;
  Vector radii2_;
  Vector multiplier_; ///< for each of this rank's kept modes, by y, then x, then z
  DistributedSpectrum<Real> spectrum_;
  DistributedSpectrum<Real>
      across_;                   ///< among the pencils of a slab, between the transforms in z and y
  std::vector<Scratch> scratch_; ///< for each thread

  const Communicator *adders_;
  int pencils_;
  int depth_;           ///< the wavenumbers in z that this rank keeps
  int first_mode_;      ///< the first of them
  int ghost_rows_;      ///< rows on each side of a pencil, for the windows that stick out of it
  int rows_ = 0;        ///< of a plane that windows touch, before they are wrapped around
  int own_rows_ = 0;    ///< those of them that are transformed
  int row_stride_ = 0;  ///< in a plane of real numbers
  int half_stride_ = 0; ///< in a plane's spectrum
  int line_ = 0;        ///< complex numbers kept for one x and y: all fields and z
  std::array<Fourier<Real>, 3> forward_; ///< along x, y and z
  std::array<Fourier<Real>, 3> backward_;
};

} // namespace multiblob
