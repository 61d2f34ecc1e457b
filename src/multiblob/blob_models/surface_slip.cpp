// By the reciprocal theorem, a blob that is inside the body must slip with the regular Stokes flow
// that has the given slip on the surface. That is the slip's projection on the blob's force
// density.

#include "multiblob/blob_models/surface_slip.hpp"

#include "multiblob/ball_grids/interior_flow.hpp"
#include "multiblob/grids/grand_resistance.hpp"
#include "multiblob/grids/surface_grid.hpp"
#include "multiblob/linear_algebra/dense.hpp"

namespace multiblob {

namespace {

Points projected(const Shape &shape, const BlobGrid &grid, const SurfaceSlip &slip)
{
  return InteriorFlow(RoundedSolid(shape), grid).at_blobs([&](const SurfaceSample &sample) {
    return slip.at(sample.point, sample.normal);
  });
}

/// Each sphere has its own blobs, and its own flow within.
Points projected_in_spheres(const Shape &shape, const BlobBody &model, const SurfaceSlip &slip)
{
  const BlobGrid &unit = inscribed_unit_sphere(model.inscribed_level().value_or(0)).grid;
  const Shape sphere = Shape::sphere(1);
  const InteriorFlow flow(RoundedSolid(sphere), unit);
  Points velocities(3, model.grid().size());
  Index first = 0;
  for (const Piece &piece : shape.pieces()) {
    velocities.middleCols(first, unit.size()) = flow.at_blobs([&](const SurfaceSample &sample) {
      return slip.at(piece.origin + piece.radius * sample.point, sample.point);
    });
    first += unit.size();
  }
  return velocities;
}

/// A plain blob has a uniform force density on its own sphere.
Points means_over_blobs(const BlobGrid &grid, const SurfaceSlip &slip)
{
  const Points directions = icosphere(2);
  Points velocities = Points::Zero(3, grid.size());
  for (int k = 0; k < grid.size(); ++k)
    for (const auto direction : directions.colwise())
      velocities.col(k) += slip.at(grid.centres.col(k) + grid.radii[k] * direction, direction);
  return velocities / directions.cols();
}

/// The motion of the free swimmer, and the five components of its stresslet.
Vector motion_and_stresslet(const BlobBody &model, const Points &velocities)
{
  const Vector slip = model.whitened(velocities);
  const Vec6 motion = -model.distribution().transpose() * slip;
  const Mat3 m = (model.linear_flow().transpose() * (slip + model.rigid() * motion)).reshaped(3, 3);
  Vector both(linear_modes);
  both << motion, m(1, 2) + m(2, 1), m(0, 2) + m(2, 0), m(0, 1) + m(1, 0), m(0, 0) - m(1, 1),
      m(0, 0) + m(1, 1) - 2 * m(2, 2);
  return both;
}

Points at_nearest_points(const Shape &shape, const BlobGrid &grid, const SurfaceSlip &slip)
{
  Points velocities(3, grid.size());
  for (int k = 0; k < grid.size(); ++k) {
    const SurfacePoint near = nearest_surface_point(shape, grid.centres.col(k));
    velocities.col(k) = slip.at(near.point, near.normal);
  }
  return velocities;
}

/// Adds the rigid motion and the strain that give the swimmer the `wanted` motion and stresslet.
Points corrected(const BlobBody &model, const Points &velocities, const Vector &wanted)
{
  const BlobGrid &grid = model.grid();
  const double size = model.size();
  Vector units(linear_modes); // which make the equations dimensionless
  units << Vec3::Ones(), Vec3::Constant(size), Vector::Constant(5, 1 / (size * size));
  const Matrix modes = linear_velocities(grid.centres / size);
  Matrix responses(linear_modes, linear_modes);
  for (int k = 0; k < linear_modes; ++k)
    responses.col(k) =
        units.cwiseProduct(motion_and_stresslet(model, modes.col(k).reshaped(3, grid.size())));
  const Vector lack = units.cwiseProduct(wanted - motion_and_stresslet(model, velocities));
  return velocities +
         dense::product(modes, dense::solve_pivoted(responses, lack)).reshaped(3, grid.size());
}

} // namespace

BlobBody with_surface_slip(const Shape &shape, const BlobBody &model,
                           const std::shared_ptr<const SurfaceSlip> &slip,
                           const BlobBody *reference)
{
  const auto within = [&](const BlobBody &own) {
    return shape.is_separate_spheres() ? projected_in_spheres(shape, own, *slip)
                                       : projected(shape, own.grid(), *slip);
  };
  Points velocities = model.inscribed_level() ? within(model)
                      : reference != nullptr  ? at_nearest_points(shape, model.grid(), *slip)
                                              : means_over_blobs(model.grid(), *slip);
  if (reference != nullptr)
    velocities = corrected(model, velocities, motion_and_stresslet(*reference, within(*reference)));
  return model.with_slip(velocities, slip);
}

} // namespace multiblob
