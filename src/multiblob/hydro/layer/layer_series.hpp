// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/splitting.hpp"

#include <array>
#include <optional>

namespace multiblob {

/// Part of a layer's smooth mobility, for one wave exp(i k x) along the wall, between forces at a
/// few heights in a slab from z = 0 to `top`.
///
/// The near field has each pair, and its first image in each wall, minus their smooth parts. Those
/// smooth parts are summed here as a Fourier series in z, with the filter of the triply periodic
/// sum. The remaining error is a regular Stokes flow, known in closed form: the series' periodic
/// copies in z and its unsplit images are subtracted, and the walls' true reflections are added.
///
/// An image is a mirrored Stokeslet of the opposite sign, plus -O_x O_y^T 1/(4 pi R), where
/// O = (z + a^2/3 d/dz) grad - e_z (Gimbutas, Greengard and Veerapaneni 2015, with Faxen's terms).
class LayerSeries {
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

  /// The heights of the walls, which may be outside the slab.
  struct Walls {
    double wall;
    std::optional<double> lid;
  };

  /// The terms that a series has.
  struct Slab {
    double top;
    std::array<bool, 2> images; ///< in a wall at the slab's bottom, and in one at its top
    /// With these, it has the forces' own flow and all its reflections. Without them, it has only
    /// the difference between the images' smooth parts and the unsplit images.
    std::optional<Walls> walls;

    /// The period of the series, at which every copy is beyond the cutoff.
    double period(double cutoff) const { return (images[0] || images[1] ? 2 : 1) * top + cutoff; }
  };

  LayerSeries(Vector heights, const Slab &slab, const Splitting &splitting, double cutoff);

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
  using Amplitudes = Eigen::Matrix<double, 3, 2>;

  void filter_wave(double k, int wave, Values &waves) const;
  std::array<Amplitudes, 2> reflections(double k, const std::array<Amplitudes, 2> &leaving) const;
  void add_regular_flow(double k, const Values &forces, Scratch &scratch) const;
  void add_mean_flow(const Values &forces, Values &answer) const;

  Vector heights_;
  Slab slab_;
  const Splitting &splitting_;
  double cutoff_;
  double period_;

  /// A cosine and a sine for each wave in z, at the heights.
  Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> series_;
  std::vector<Eigen::Matrix2d> lid_mirrors_; ///< what mirroring in the lid does to each such pair
};

} // namespace multiblob
