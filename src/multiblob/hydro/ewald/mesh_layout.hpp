// Internal: not part of the library's interface.
#pragma once

#include "multiblob/ranks/messages.hpp"

#include <functional>

namespace multiblob {

/// A smooth, periodic mobility, given by its spectrum
/// `green(|k|) (k^2 I - k k^T) (1 - (a^2 + b^2) k^2 / 6)` between blobs of radii a and b.
struct SmoothMobility {
  Mat3 cell;
  Vec3 origin;
  double largest_wavenumber;
  std::function<double(double)> green;
  double constant = 0; ///< times the identity, added between all blobs

  /// Of the shortest wave, along each edge.
  Eigen::Array3d phase() const { return largest_wavenumber * cell.colwise().norm().transpose(); }
};

/// The mesh points along a length, for wavenumbers up to one.
inline constexpr double mesh_density = 1.15 / pi;

/// The size of a mesh, and the part of it that each rank has. A slab is a run of planes of constant
/// x. It belongs to one rank, or is cut along y into pencils, so that ranks can outnumber the
/// planes. The ranks of one slab are consecutive.
struct MeshLayout {
  /// `spread` is for ranks that each have their own blobs. Only they get pencils.
  MeshLayout(const SmoothMobility &mobility, int window, const Communicator &ranks, bool spread);

  /// Where the windows of the `chosen` blobs begin, in mesh points.
  Points places(const Points &centres, const std::vector<int> &chosen) const;

  /// For each rank, the places whose windows touch its part. Every plane must be in use.
  Mail<int> touching(const Points &places) const;

  int slabs() const { return ranks->size() / pencils; }
  int pencil() const { return ranks->rank() % pencils; }
  int rows_each() const { return (size.y() + pencils - 1) / pencils; }

  const Communicator *ranks;
  bool spread;
  int window;
  Eigen::Array3i size;  ///< mesh points
  Eigen::Array3i modes; ///< the highest that are kept
  int pencils = 1;      ///< in a slab

  /// Ranks that each put their own blobs on the whole mesh, and add up the spectra.
  const Communicator *adders = &Communicator::alone();

private:
  Mat3 inverse_;
  Vec3 origin_;
};

} // namespace multiblob
