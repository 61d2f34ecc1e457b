// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/fft/window.hpp"
#include "multiblob/hydro/pairs/pair_kernel.hpp"

namespace multiblob {

/// The Ewald splitting of the blobs' mobility into a smooth part, for the FFT meshes, and a near
/// field that is exactly zero beyond a cutoff. All its parameters follow from one accuracy.
///
/// The Stokeslet is a derivative of r. The smooth part comes from r convolved with a Kaiser-Bessel
/// ball as wide as the cutoff, corrected so that r is unchanged outside the ball. Its spectrum is
/// the Stokeslet's times `filter`, whose bandwidth is two thirds that of a Gaussian.
class Splitting {
public:
  explicit Splitting(double accuracy);

  /// Returns a splitting that is cached for the whole process. It is thread-safe.
  static const Splitting &of(double accuracy);

  double accuracy() const { return accuracy_; }

  /// The filter at a wavenumber times the cutoff: 1 - O(k^4), and zero beyond `bandwidth`.
  double filter(double k) const { return (1 + alpha_ * k * k) * ball(k); }

  /// The Fourier transform of the ball, 1 - `alpha` k^2 + O(k^4), which is the filter for 1 / r.
  double ball(double k) const;
  double alpha() const { return alpha_; }

  double bandwidth() const { return beta_; }

  const Window &window() const { return window_; }

  /// Returns the smooth part within a cutoff. `common_radius` is zero if the radii differ.
  SmoothPart smooth_part(double cutoff, double common_radius) const;

private:
  double accuracy_;
  double beta_;
  Window window_;
  double alpha_;           ///< a sixth of the ball's mean squared radius
  double at_zero_;         ///< the ball's transform before it is normalised
  SmoothPart unit_smooth_; ///< for a cutoff of one
};

} // namespace multiblob
