// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/two_spheres.hpp"

#include <array>

namespace multiblob {

/// The level of a body that has no grid, but only the drag that it would have in isolation.
inline constexpr int no_grid = -1;

/// One side of a gap: the radius of its surface, infinite for a plane, and its blob grid's level.
struct GapSide {
  double radius = infinity;
  int level = 0;

  /// The widest gap that its grid does not resolve. A wall has no grid, and needs none.
  double unresolved() const;
};

/// The widest gap between two sides that their grids do not resolve.
double unresolved_gap(const GapSide &a, const GapSide &b);

/// The gap at which a signed gap is corrected, between surfaces of this reduced radius. An overlap
/// has the drag of a gap as wide as it is deep, so that it can open again, and the drag between the
/// two is bounded.
double effective_gap(double gap, double radius);

/// The factor on the root of a correction, which goes smoothly from 1 to 0 at the `cutoff`.
double fading(double gap, double cutoff);

/// The exact resistance of two spheres to relative motion, minus that of their inscribed grids
/// averaged over orientations. It is positive semidefinite, since the grids underestimate drag.
///
/// Values are interpolated in the logarithms of the gap and of the ratio of the radii, from tables
/// that are computed when first needed. This is thread-safe.
class SphereCorrection {
public:
  SphereCorrection(const GapSide &a, const GapSide &b);

  /// The correction fades smoothly to zero at this gap.
  double cutoff() const { return cutoff_; }

  double effective_gap(double gap) const { return multiblob::effective_gap(gap, radius_); }

  /// A root G of the correction at an effective gap, so that the correction is G^T G.
  RelativeResistance root(double gap) const;
  RelativeResistance at(double gap) const; ///< the correction itself

  /// The squeezing and shearing drags per unit area at a local gap h. They integrate to the
  /// correction over a sphere of this radius, which has the area 2 pi R dh in each interval dh.
  std::pair<double, double> densities(double gap, double radius) const;

  using Row = Eigen::Matrix<double, 5, 1>;
  using Table = std::vector<Row>;

private:
  double cutoff_;
  double radius_; ///< reduced
  bool mirrored_; ///< the tables have the smaller sphere above
  std::array<const Table *, 4> tables_{};
  Eigen::Vector4d weights_;
};

} // namespace multiblob
