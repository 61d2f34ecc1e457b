// Internal: not part of the library's interface.
#pragma once

#include "multiblob/lubrication/gap_mesh.hpp"

namespace multiblob {

/// The flow in a gap by Reynolds's equation, for unit viscosity and for each of the six relative
/// motions q of the first surface against the second, about the origin.
///
/// On the surface midway between the two, let h be the gap, a the angle between them, V the rate at
/// which q closes the gap, and v the sliding velocity. The dissipation is
///
///     q^T drag q = max over p of the integral of
///                  2 p V - h^3 |grad p|^2 / (12 (1 + b sin^2 a)) + |v|^2 / h + c V^2 / h
///
/// The terms in b and c are the first corrections to Reynolds's equation. Parallel discs have
/// c = 18/5. With that, b = 3/8 gives both two equal spheres and a sphere at a wall the term in
/// log(h) of Jeffrey and Onishi (1984), when they are squeezed.
///
/// The pressure is p = psi / h^2, with psi linear on each triangle. That is exact in any parabolic
/// gap and in any wedge, so few triangles serve. All stresses fade to zero at the mesh's depth.
struct GapFlow {
  Mat6 drag = Mat6::Zero();
  Vec3 centre = Vec3::Zero(); ///< of the gap, weighted by 1 / h^2

  /// The forces that one surface exerts on the fluid, at the points of a quadrature.
  struct Tractions {
    Points points;
    Points normals; ///< outwards
    Matrix forces;  ///< three rows for each point, and a column for each motion
  };
  std::array<Tractions, 2> tractions;

  explicit GapFlow(const GapMesh &mesh);
};

} // namespace multiblob
