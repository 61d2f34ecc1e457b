#include "multiblob/fluid/channel_flow.hpp"

#include "multiblob/core/error.hpp"

namespace multiblob {

ChannelFlow::ChannelFlow(const Space &space, const Eigen::Vector2d &midstream)
{
  if (midstream.isZero(0)) return;
  if (!space.wall || !space.lid) throw Error("a Poiseuille flow needs a wall and a lid");
  if (!midstream.allFinite()) throw Error("the Poiseuille flow is not finite");
  wall_ = *space.wall;
  lid_ = *space.lid;
  curvature_.head<2>() = -8 * midstream / ((lid_ - wall_) * (lid_ - wall_));
}

Vector ChannelFlow::on_blobs(const Body &body, const ModelFrame &frame) const
{
  const BlobGrid &grid = frame.model->grid();
  const Mat3 to_model = frame.scale * frame.rotation.transpose();
  const double height = body.pose.position.z();
  Matrix flow(frame.model->rows(), 1);
  for (Index k = 0; k < grid.size(); ++k) {
    const double z = height + frame.scale * frame.rotation.row(2).dot(grid.centres.col(k));
    const double radius = frame.scale * grid.radii[k];
    flow.middleRows<3>(3 * k) = to_model * (velocity(z) + radius * radius / 6 * curvature_);
  }
  if (frame.model->has_spin_drag()) // the fluid's own spin is half its vorticity
    flow.bottomRows<3>() = frame.model->spin_drag_root() *
                           (frame.scale * to_model * Vec3::UnitZ().cross(shear(height)) / 2);
  solve_with_factor(*frame.model, false, flow);
  return flow;
}

} // namespace multiblob
