#include "multiblob/blob_models/sunk_body.hpp"

#include "multiblob/distance/distance.hpp"

namespace multiblob {

bool is_sunk(const Scene &scene, const Pair &pair)
{
  constexpr double touching = 1e-6; // of the body's size, as single precision rounds a file
  if (!pair.with_wall() || !scene.prescribed(pair)) return false;
  const Body &body = scene.bodies[pair.a];
  const double limit = (body.shape->type() == Shape::Type::mesh ? 1 : -1) * touching * body.bound();
  return gap_of(scene, pair, body.bound()) < limit;
}

std::vector<int> blobs_in_fluid(const Space &space, const Body &body, const BlobGrid &grid)
{
  // In the blob's radii. A lower blob passes most of its force straight to the plane, which
  // overstates the body's drag. Without the blobs up to one radius, fluid leaks beneath the body.
  constexpr double least_height = 0.5;
  const Vec3 up = body.pose.orientation.conjugate() * Vec3::UnitZ();
  std::vector<int> kept;
  for (int k = 0; k < grid.size(); ++k)
    if (space.clearance(body.pose.position.z() + body.scale * up.dot(grid.centres.col(k))) >
        least_height * body.scale * grid.radii[k])
      kept.push_back(k);
  return kept;
}

BlobBody with_blobs(const BlobBody &whole, const std::vector<int> &blobs)
{
  BlobBody part(BlobGrid{whole.grid().centres(Eigen::all, blobs), whole.grid().radii(blobs)});
  if (!whole.swimming()) return part;
  return part.with_slip(whole.slip()(Eigen::all, blobs), whole.surface_slip());
}

} // namespace multiblob
