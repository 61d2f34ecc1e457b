#include "multiblob/fluid/fluid.hpp"

#include "multiblob/core/error.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/channel_flow.hpp"
#include "multiblob/fluid/random_normals.hpp"
#include "multiblob/mobility/held_bodies.hpp"

namespace multiblob {

void Fluid::place(const Scene &scene, const Kinds &kinds)
{
  scene_ = &scene;
  kinds_ = &kinds;
}

void Fluid::set_viscosity(double viscosity)
{
  if (!(viscosity > 0 && std::isfinite(viscosity)))
    throw Error("the viscosity must be positive and finite, not ", viscosity);
  options_.viscosity = viscosity;
}

Mat6 Fluid::lone(int body) const
{
  const Body &own = scene().bodies[body];
  const BlobBody &kind = *kinds()[body];
  if (const auto &same = kind.isotropic_mobility())
    return own.free_part(same->at_scale(own.scale) / options_.viscosity).asDiagonal();
  return free_mobility(frame(body).mobility_to_lab(kind.mobility()) / options_.viscosity, own.held);
}

Vector Fluid::velocities(const Drive &drive)
{
  for (int i = 0, n = std::isfinite(drive.loads.sum()) ? 0 : scene().size(); i < n; ++i)
    if (!six(drive.loads, i).allFinite())
      throw Error("the ", six(drive.loads, i).head<3>().allFinite() ? "torque" : "force", " on ",
                  scene().name(i), " is not finite");
  const Mat3 &gradient = drive.gradient;
  if (!gradient.allFinite()) throw Error("the background flow is not finite");

  // Unit viscosity: forces and thermal energy are divided by it.
  Drive reduced{drive.loads.head(6 * scene().owned()) / options_.viscosity, Mat3::Zero(),
                std::nullopt};
  if (scene().ranks().any(!drive.carried.isZero(0))) {
    reduced.carried = summed_on_owners(scene(), drive.carried / options_.viscosity);
    reduced.loads += reduced.carried;
  }
  Vec3 turning = Vec3::Zero();
  if (!options_.advect) {
    reduced.gradient = gradient;
    reduced.poiseuille = drive.poiseuille;
    const Mat3 spin = (gradient - gradient.transpose()) / 2;
    turning = Vec3(spin(2, 1), spin(0, 2), spin(1, 0));
  }
  if (drive.thermal && drive.thermal->energy > 0) {
    reduced.thermal = drive.thermal;
    reduced.thermal->energy /= options_.viscosity;
  }

  gradient_ = gradient;
  poiseuille_ = drive.poiseuille;
  const ChannelFlow carrying(scene().space, drive.poiseuille - reduced.poiseuille);
  const auto background = [&](int i) {
    const Vec3 &position = scene().bodies[i].pose.position;
    return join(gradient * position + carrying.velocity(position.z()), turning);
  };
  const auto for_held = [&](const auto &visit) {
    for (int i = 0; i < scene().size(); ++i)
      for (int k = 0; scene().bodies[i].held.any() && k < 6; ++k)
        if (scene().bodies[i].held[k])
          visit(i, k, drive.prescribed.size() > 0 ? six(drive.prescribed, i)[k] : 0);
  };
  if (scene().any_held()) reduced.prescribed.setZero(drive.loads.size());
  if (reduced.prescribed.size() > 0)
    for_held([&](int i, int k, double given) {
      if (!std::isfinite(given))
        throw Error("the motion prescribed for ", scene().name(i), " is not finite");
      six(reduced.prescribed, i)[k] = given - background(i)[k];
    });

  Vector velocities = with_ghosts(scene(), respond(reduced));
  for (int i = 0, n = gradient.isZero(0) && !carrying.flows() ? 0 : scene().size(); i < n; ++i)
    six(velocities, i) += background(i);
  if (reduced.prescribed.size() > 0)
    for_held([&](int i, int k, double given) { six(velocities, i)[k] = given; });
  for (int i = 0, n = std::isfinite(velocities.squaredNorm()) ? 0 : scene().size(); i < n; ++i) {
    if (!std::isfinite(six(velocities, i).squaredNorm()))
      throw Error("the velocity of ", scene().name(i), " is not finite: its force is too large");
  }
  return velocities;
}

Vector Fluid::holding_loads(const Vector & /*extra*/)
{
  throw Error("this fluid does not give the loads that hold bodies");
}

Points Fluid::disturbance_at(const Points & /*probes*/, const Vector & /*extra*/)
{
  throw Error("bodies that are not coupled stir no fluid, so there is no flow to give");
}

Points Fluid::flow_at(Points probes, const Vector &extra)
{
  if (!probes.allFinite()) throw Error("the position of a probe is not finite");
  const Space &space = scene().space;
  probes.row(2) =
      probes.row(2).cwiseMax(space.wall.value_or(-infinity)).cwiseMin(space.lid.value_or(infinity));
  Points flow = gradient_ * probes + disturbance_at(probes, extra);
  const ChannelFlow channel(space, poiseuille_);
  for (Index k = 0; k < probes.cols(); ++k) flow.col(k) += channel.velocity(probes(2, k));
  return flow;
}

std::array<Vec3, 2> Fluid::disturbance_on_walls(const Vector & /*extra*/)
{
  throw Error("bodies that are not coupled stir no fluid, so it exerts no force on the walls");
}

std::array<Vec3, 2> Fluid::wall_forces(const Vector &extra)
{
  const Space &space = scene().space;
  if (!space.is_layer()) throw Error("only a fluid that repeats along a wall has a force on it");
  const ChannelFlow channel(space, poiseuille_);
  const double drag = options_.viscosity * space.cell.col(0).cross(space.cell.col(1)).norm();
  std::array<Vec3, 2> forces = disturbance_on_walls(extra);
  forces[0] += drag * (gradient_.col(2) + channel.shear(space.wall.value_or(0)));
  if (space.lid) forces[1] -= drag * (gradient_.col(2) + channel.shear(*space.lid));
  return forces;
}

Vec6 Fluid::body_noise(int body, const Thermal &thermal) const
{
  const Body &own = scene().bodies[body];
  const Vec6 lab = six_random_normals(Purpose::body_noise, thermal.seed, thermal.step, own.id);
  const Quat back = own.pose.orientation.conjugate();
  return join(back * lab.head<3>(), back * lab.tail<3>());
}

Mat3 Fluid::stresslet(int body, const Vec9 &moment) const
{
  return deviator(options_.viscosity * frame(body).moment_to_lab(moment));
}

Mat3 Fluid::deviator(const Mat3 &moment)
{
  return (moment + moment.transpose()) / 2 - moment.trace() / 3 * Mat3::Identity();
}

} // namespace multiblob
