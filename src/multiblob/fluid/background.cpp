#include "multiblob/fluid/background.hpp"

#include "multiblob/decomposition/halo.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The part of the background that needs no solve: the linear flow's translation and rotation at a
/// body's centre. With `advect` it is the translation alone, in the whole background.
class Advection {
public:
  Advection(const Space &space, const FluidOptions &options, const Drive &drive)
      : gradient_(drive.gradient),
        channel_(options.advect ? ChannelFlow(space, drive.poiseuille) : ChannelFlow())
  {
    const Mat3 spin = (gradient_ - gradient_.transpose()) / 2;
    if (!options.advect) rotation_ = Vec3(spin(2, 1), spin(0, 2), spin(1, 0));
  }

  bool moves() const { return !gradient_.isZero(0) || channel_.flows(); }
  Vec6 of(const Body &body) const
  {
    return join(gradient_ * body.pose.position + channel_.velocity(body.pose.position.z()),
                rotation_);
  }

private:
  Mat3 gradient_;
  ChannelFlow channel_;
  Vec3 rotation_ = Vec3::Zero();
};

/// Calls `visit(body, component, its prescribed velocity)` for each held component.
template <class Visit> void for_held(const Scene &scene, const Drive &drive, const Visit &visit)
{
  for (int i = 0; i < scene.size(); ++i)
    for (int k = 0; scene.bodies[i].held.any() && k < 6; ++k)
      if (scene.bodies[i].held[k])
        visit(i, k, drive.prescribed.size() > 0 ? six(drive.prescribed, i)[k] : 0);
}

} // namespace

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

void check_viscosity(double viscosity)
{
  if (!(viscosity > 0 && std::isfinite(viscosity)))
    throw Error("the viscosity must be positive and finite, not ", viscosity);
}

Drive relative_drive(const Scene &scene, const FluidOptions &options, const Drive &drive)
{
  for (int i = 0, n = std::isfinite(drive.loads.sum()) ? 0 : scene.size(); i < n; ++i)
    if (!six(drive.loads, i).allFinite())
      throw Error("the ", six(drive.loads, i).head<3>().allFinite() ? "torque" : "force", " on ",
                  scene.name(i), " is not finite");
  if (!drive.gradient.allFinite()) throw Error("the background flow is not finite");

  Drive relative{drive.loads.head(6 * scene.owned()) / options.viscosity};
  if (scene.ranks().any(!drive.carried.isZero(0))) {
    relative.carried = summed_on_owners(scene, drive.carried / options.viscosity);
    relative.loads += relative.carried;
  }
  relative.may_be_unfinished = drive.may_be_unfinished;
  relative.last_step = drive.last_step;
  relative.only_joints_carried = drive.only_joints_carried;
  if (const std::optional<DriftProbe> &probe = drive.joined_probe)
    relative.joined_probe = {probe->loads / options.viscosity, probe->move};
  if (!options.advect) {
    relative.gradient = drive.gradient;
    relative.poiseuille = drive.poiseuille;
  }
  if (drive.thermal && drive.thermal->energy > 0) {
    relative.thermal = drive.thermal;
    relative.thermal->energy /= options.viscosity;
  }
  const Advection advection(scene.space, options, drive);
  for_held(scene, drive, [&](int i, int k, double given) {
    if (!std::isfinite(given))
      throw Error("the motion prescribed for ", scene.name(i), " is not finite");
    if (relative.prescribed.size() == 0) relative.prescribed.setZero(drive.loads.size());
    six(relative.prescribed, i)[k] = given - advection.of(scene.bodies[i])[k];
  });
  return relative;
}

Vector lab_velocities(const Scene &scene, const FluidOptions &options, const Drive &drive,
                      Vector relative)
{
  Vector velocities = with_ghosts(scene, std::move(relative));
  if (const Advection advection(scene.space, options, drive); advection.moves())
    for (int i = 0; i < scene.size(); ++i) six(velocities, i) += advection.of(scene.bodies[i]);
  for_held(scene, drive, [&](int i, int k, double given) { six(velocities, i)[k] = given; });
  for (int i = 0, n = std::isfinite(velocities.squaredNorm()) ? 0 : scene.size(); i < n; ++i)
    if (!std::isfinite(six(velocities, i).squaredNorm()))
      throw Error("the velocity of ", scene.name(i), " is not finite: its force is too large");
  return velocities;
}

Points BackgroundFlow::flow_at(const Space &space, Points probes,
                               const std::function<Points(const Points &)> &disturbance) const
{
  if (!probes.allFinite()) throw Error("the position of a probe is not finite");
  probes.row(2) =
      probes.row(2).cwiseMax(space.wall.value_or(-infinity)).cwiseMin(space.lid.value_or(infinity));
  Points flow = gradient * probes + disturbance(probes);
  for (Index k = 0; k < probes.cols(); ++k) flow.col(k) += channel.velocity(probes(2, k));
  return flow;
}

std::array<Vec3, 2> BackgroundFlow::wall_forces(const Space &space, double viscosity) const
{
  if (!space.is_layer()) throw Error("only a fluid that repeats along a wall has a force on it");
  const double drag = viscosity * space.cell.col(0).cross(space.cell.col(1)).norm();
  const auto shear_force = [&](double z) -> Vec3 {
    return drag * (gradient.col(2) + channel.shear(z));
  };
  return {shear_force(space.wall.value_or(0)),
          space.lid ? Vec3(-shear_force(*space.lid)) : Vec3::Zero()};
}

} // namespace multiblob
