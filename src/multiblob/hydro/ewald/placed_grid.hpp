// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/grid_sum.hpp"
#include "multiblob/ranks/routes.hpp"

namespace multiblob {

/// A rank's part of one grid of an Ewald sum, with copies of the other owners' blobs that touch it.
class PlacedGrid {
public:
  struct Blobs {
    const Points &centres;
    const Vector &radii;
    double common_radius;
    const std::vector<int> &chosen;
    const Communicator &owners;
  };

  /// Collective. If the layout is that of one rank, the whole grid is on the rank `keeper`, and
  /// `kept_here` says whether that is this one.
  PlacedGrid(const Blobs &blobs, const SmoothMobility &mobility, const GridLayout &layout,
             int keeper, bool kept_here, bool single);

  /// Collective. Adds the velocities of the own blobs; or, if every rank has all, its share of
  /// them.
  void add_product(const double *forces, double *velocities);

private:
  std::optional<Routes> routes_;
  std::optional<GridSum<double>> double_;
  std::optional<GridSum<float>> single_;
};

} // namespace multiblob
