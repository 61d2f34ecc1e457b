// Internal: not part of the library's interface.
#pragma once

#include "multiblob/hydro/ewald/mesh_sum.hpp"
#include "multiblob/ranks/routes.hpp"

namespace multiblob {

/// A rank's part of one mesh of an Ewald sum, with copies of the other owners' blobs that touch it.
class PlacedMesh {
public:
  struct Blobs {
    const Points &centres;
    const Vector &radii;
    double common_radius;
    const std::vector<int> &chosen;
    const Communicator &owners;
  };

  /// Collective. If the layout is that of one rank, the whole mesh is on the rank `keeper`, and
  /// `kept_here` says whether that is this one.
  PlacedMesh(const Blobs &blobs, const SmoothMobility &mobility, const MeshLayout &layout,
             int keeper, bool kept_here, bool single);

  /// Collective. Adds the velocities of the own blobs; or, if every rank has all, its share of
  /// them.
  void add_product(const double *forces, double *velocities);

private:
  std::optional<Routes> routes_;
  std::optional<MeshSum<double>> double_;
  std::optional<MeshSum<float>> single_;
};

} // namespace multiblob
