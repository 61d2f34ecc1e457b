// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/pairs/pair_kernel.hpp"

namespace multiblob {

/// The Ewald splitting of the blobs' mobility into a smooth part for meshes and a rest that is
/// exactly zero beyond a cutoff. All its parameters follow from one accuracy.
///
/// The Stokeslet is a derivative of r. The smooth part comes from r convolved with a Kaiser-Bessel
/// ball as wide as the cutoff, corrected so that r is left as it is outside the ball. Its spectrum
/// is the Stokeslet's times `filter`, which ends at a wavenumber two thirds that of a Gaussian's.
class Splitting {
public:
  explicit Splitting(double accuracy);

  /// One that is kept, for it is slow to make. Safe among threads.
  static const Splitting &of(double accuracy);

  double accuracy() const { return accuracy_; }

  /// The filter at a wavenumber times the cutoff: 1 - O(k^4), and zero beyond `bandwidth`.
  double filter(double k) const;

  /// The ball's own transform, 1 - `spread` k^2 + O(k^4). That is the filter for 1 / r.
  double ball(double k) const;
  double spread() const { return alpha_; }

  double bandwidth() const { return beta_; }

  /// The mesh points across the window that carries a blob to a mesh.
  int window() const { return window_; }

  /// The smooth part within a cutoff. If all blobs have one radius, give it; otherwise zero.
  SmoothPart smooth_part(double cutoff, double common_radius) const;

private:
  double accuracy_;
  double beta_;
  int window_;
  double alpha_;           ///< a sixth of the ball's mean squared radius
  double at_zero_;         ///< the ball's transform before it is normalised
  SmoothPart unit_smooth_; ///< for a cutoff of one
};

} // namespace multiblob
