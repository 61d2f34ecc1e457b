// Internal: not part of the library's interface.
#pragma once

#include "multiblob/grids/grand_resistance.hpp"
#include "multiblob/meshes/polyhedron.hpp"

namespace multiblob {

/// A mesh of unit area about the centroid of its surface, with its coordinates rounded. Grids that
/// are made for it are the same in every unit of length.
struct UnitMesh {
  explicit UnitMesh(const Polyhedron &solid);

  /// Evenly spaced blobs just beneath the surface.
  BlobGrid blobs(int n) const;

  struct Resistance {
    GrandResistance value;
    double error; ///< an estimate, relative
  };

  /// The true resistance, extrapolated from two grids that are much finer than one of `n` blobs.
  Resistance resistance(int n) const;

  double unit; ///< of length
  Vec3 centre = Vec3::Zero();
  std::vector<Triangle> triangles;
};

} // namespace multiblob
