// The matched grids of ellipsoids and meshes. The benchmark `shapes` measures their errors.

#include "multiblob/grids/solid_grids.hpp"

#include "multiblob/grids/grand_resistance.hpp"
#include "multiblob/grids/grid_size.hpp"
#include "multiblob/grids/mirror_class.hpp"
#include "multiblob/grids/patches.hpp"
#include "multiblob/grids/unit_mesh.hpp"
#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

namespace {

/// The spacing of a sphere's default grid, in its radii; and the blobs' radius and depth before
/// they are fitted.
constexpr double default_spacing = 0.55;
constexpr double radius_in_spacings = 0.4;
constexpr double inset_in_spacings = 0.15;

constexpr int fewest_matched = 24; ///< with fewer, the fit has too few unknowns
constexpr int fewest_by_default = 64;

int blobs_for(int asked, double area, double spacing)
{
  check_blob_request(asked);
  if (asked > 0) return std::max(asked, fewest_matched);
  return static_cast<int>(
      std::clamp<double>(area / (spacing * spacing), fewest_by_default, most_default_blobs));
}

BlobGrid blobs_on(const Patches &patches, double spacing)
{
  return equal_blobs(patches.centroids - inset_in_spacings * spacing * patches.normals,
                     radius_in_spacings * spacing);
}

} // namespace

MatchedGrid matched_ellipsoid(const Vec3 &semi_axes, int blobs)
{
  const Vec3 axes = unit_axes(semi_axes);
  if (axes.maxCoeff() == 1) return matched_sphere(semi_axes.minCoeff(), blobs);
  // On a flat body, the force density varies over lengths greater than the thickness.
  const double area = ellipsoid_area(axes);
  const int n =
      in_octant(blobs_for(blobs, area, default_spacing * std::cbrt(axes.prod() / axes.maxCoeff())));
  BlobGrid grid = blobs_on(patches_on_octant(axes, n), std::sqrt(area / (8 * n)));
  constexpr double off_mirrors = 0.25; // blob radii, so that no blob meets its image
  grid.centres = grid.centres.cwiseMax(off_mirrors * grid.radii[0]);
  grid = with_mirror_images(grid, all_mirrors);

  const GrandResistance exact = ellipsoid_resistance(axes);
  const auto confine = [&](const Vec3 &p) -> Vec3 {
    return p / std::max(1.0, p.cwiseQuotient(axes).norm());
  };
  const double error = rigid_error(match_resistance(grid, exact, confine), exact);
  return {{semi_axes.minCoeff() * grid.centres, semi_axes.minCoeff() * grid.radii}, error};
}

UnitMesh::UnitMesh(const Polyhedron &solid) : unit(std::sqrt(solid.area()))
{
  for (const Triangle &each : solid.triangles())
    centre += each.area() / solid.area() * each.centroid();
  for (const Triangle &each : solid.triangles()) {
    const auto corner = [&](int k) { return rounded((each.corners[k] - centre) / unit); };
    triangles.push_back(Triangle::through(corner(0), corner(1), corner(2)));
  }
}

BlobGrid UnitMesh::blobs(int n) const
{
  return blobs_on(patches_on(triangles, n), 1 / std::sqrt(n));
}

// The error of such blobs is in proportion to their spacing.
UnitMesh::Resistance UnitMesh::resistance(int n) const
{
  constexpr int fewest_in_reference = 2000;
  const int fine = std::clamp(2 * n, fewest_in_reference, most_blobs_in_a_body);
  const GrandResistance finer = grand_resistance(blobs(fine));
  const GrandResistance extrapolated = 2 * finer - grand_resistance(blobs(fine / 4));
  Matrix margin = extrapolated - finer / 2;
  const bool near_converged = dense::factorise(margin);
  return {near_converged ? extrapolated : finer, rigid_error(finer, extrapolated)};
}

MatchedGrid matched_mesh(const Shape &mesh, int blobs)
{
  if (mesh.type() != Shape::Type::mesh) throw Error("the shape is not a mesh");
  const Polyhedron &solid = *mesh.polyhedron();
  const UnitMesh surface(solid);
  const double unit = surface.unit;
  const Vec3 &centre = surface.centre;
  const int n =
      blobs_for(blobs, 1, default_spacing * std::round(solid.thinnest() / unit * 1e6) / 1e6);
  const auto [reference, error_estimate] = surface.resistance(n);

  BlobGrid grid = surface.blobs(n);
  const auto confine = [&](const Vec3 &p) -> Vec3 {
    const Vec3 place = centre + unit * p;
    return solid.contains(place) ? p : rounded((solid.nearest(place).point - centre) / unit);
  };
  const double error =
      rigid_error(match_resistance(grid, reference, confine), reference) + error_estimate;
  return {{(unit * grid.centres).colwise() + centre, unit * grid.radii}, error};
}

} // namespace multiblob
