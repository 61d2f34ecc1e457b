// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/splitting.hpp"

#include <optional>

namespace multiblob {

/// The smooth part of the mobility above a wall at z = 0, and perhaps beneath a lid, for one wave
/// exp(i k x) along the wall, between forces at a few heights.
///
/// The near field has each pair, and its first image in each wall, minus their smooth parts. Those
/// smooth parts are summed here as a Fourier series in z, with the filter of the triply periodic
/// sum. The remaining error is a regular Stokes flow, known in closed form: the series' periodic
/// copies in z must be subtracted, and the further reflections between two walls added.
///
/// An image is a mirrored Stokeslet of the opposite sign, plus -O_x O_y^T 1/(4 pi R), where
/// O = (z + a^2/3 d/dz) grad - e_z (Gimbutas, Greengard and Veerapaneni 2015, with Faxen's terms).
class LayerGreen {
public:
  /// The fields at each height. `along` is the component along k, divided by i, which makes every
  /// coefficient real. The `sized` fields are multiplied by the squared blob radius.
  enum Field {
    along,
    normal,
    across,
    sized_along,
    sized_normal,
    sized_across,
    high_along,
    high_normal,
    fields
  };

  /// A row for each height, and a real and an imaginary column for each field. The last two fields
  /// are working space, for the first two times the height.
  using Values = Eigen::Matrix<double, Eigen::Dynamic, 2 * fields, Eigen::RowMajor>;

  LayerGreen(Vector heights, std::optional<double> lid, const Splitting &splitting, double cutoff);

  /// The period of the series, at which every copy is beyond the cutoff.
  static double period_for(double top, double cutoff) { return 2 * top + cutoff; }

  /// One thread's working space.
  struct Scratch {
    Values waves;
    Values answer;
    Eigen::Matrix2Xd decays;
  };

  /// Replaces forces per unit area by velocities. A blob's velocity is the plain field plus its
  /// squared radius times the `sized` field.
  void apply(double k, Values &values, Scratch &scratch) const;

private:
  void filter_wave(double k, int wave, Values &waves) const;
  void add_regular_flow(double k, const Values &forces, Scratch &scratch) const;
  void add_mean_flow(const Values &forces, Values &answer) const;

  Vector heights_;
  int walls_;
  double top_; ///< the lid, or the greatest height
  const Splitting &splitting_;
  double cutoff_;
  double period_;

  /// A cosine and a sine for each wave in z, at the heights.
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> series_;
  std::vector<Eigen::Matrix2d> lid_mirrors_; ///< what mirroring in the lid does to each such pair
};

} // namespace multiblob
