#include "multiblob/fluid/lone_fluid.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/random_normals.hpp"

#include <cmath>

namespace multiblob {

namespace {

/// The divergence of a mobility that only turns with its body, in the body's frame. It vanishes if
/// the origin is the centre of mobility.
Vec6 divergence(const Mat6 &mobility)
{
  Vec3 drift = Vec3::Zero();
  for (int k = 0; k < 3; ++k) drift += Vec3::Unit(k).cross(mobility.block<3, 1>(0, 3 + k));
  return join(drift, Vec3::Zero());
}

/// A load whose response is that divergence for a body with held components. With R its resistance
/// in the lab frame, a turn about axis k changes N_f by -N_f (W_k R - R W_k) N_f.
Vec6 divergence_load(const Mat6 &resistance, const Mat6 &free_mobility)
{
  Vec6 load = Vec6::Zero();
  for (int k = 0; k < 3; ++k) {
    const auto turned = [&](const Vec6 &v) {
      return join(Vec3::Unit(k).cross(v.head<3>()), Vec3::Unit(k).cross(v.tail<3>()));
    };
    const Vec6 motion = free_mobility.col(3 + k);
    load += resistance * turned(motion) - turned(resistance * motion);
  }
  return load;
}

} // namespace

Vec6 LoneFluid::unheld_velocity(int body, bool drift) const
{
  const BlobBody &kind = *kinds()[body];
  const std::optional<Thermal> &thermal = last_.thermal;
  if (const auto &same = kind.isotropic_mobility(); same && !flows_ && !kind.swimming()) {
    // As below, with no need of the body's frame.
    const Vec6 mobility = same->at_scale(scene().bodies[body].scale);
    Vec6 velocity = mobility.cwiseProduct(six(last_.loads, body));
    if (thermal)
      velocity += (2 * thermal->energy / thermal->timestep * mobility)
                      .cwiseSqrt()
                      .cwiseProduct(six_random_normals(Purpose::body_noise, thermal->seed,
                                                       thermal->step, scene().bodies[body].id));
    return velocity;
  }
  const BodyFrame own = frame(body);
  Vec6 motion = kind.mobility() * own.load_to_kind(six(last_.loads, body));
  if (flows_) motion += kind.flow_motion() * own.gradient_to_kind(last_.gradient);
  if (channel_.flows())
    motion += kind.spread().transpose() * channel_.on_blobs(scene().bodies[body], own);
  if (const auto &swimming = kind.swimming()) motion += own.scale * swimming->motion;
  if (thermal) {
    motion += std::sqrt(2 * thermal->energy * own.scale / thermal->timestep) *
              (kind.mobility_root() * body_noise(body, *thermal));
    if (drift && thermal->drift)
      motion += thermal->energy / own.scale * divergence(kind.mobility());
  }
  return own.motion_to_lab(motion);
}

Vec6 LoneFluid::load_at_rest(int body) const
{
  const Mat6 resistance = frame(body).resistance_to_lab(kinds()[body]->resistance());
  Vec6 load = resistance * (unheld_velocity(body, false) - six(last_.prescribed, body));
  if (const auto &thermal = last_.thermal; thermal && thermal->drift)
    load += thermal->energy * divergence_load(resistance, options().viscosity * lone(body));
  return load;
}

Vector LoneFluid::respond(const Drive &drive)
{
  last_ = drive;
  last_.gradient = (drive.gradient + drive.gradient.transpose()) / 2;
  channel_ = {scene().space, drive.poiseuille};
  flows_ = !last_.gradient.isZero(0) || channel_.flows();
  Vector velocities(drive.loads.size());
  parallel_for(scene().owned(), 500, [&](int i) {
    if (scene().bodies[i].held.none())
      six(velocities, i) = unheld_velocity(i, true);
    else
      six(velocities, i) = options().viscosity * lone(i) * load_at_rest(i);
  });
  return velocities;
}

Vec6 LoneFluid::holding_load(int body, const Vector &extra) const
{
  const Body &own = scene().bodies[body];
  if (own.held.none()) return Vec6::Zero();
  const double viscosity = options().viscosity;
  const Vec6 load = viscosity * load_at_rest(body) + six(extra, body);
  const Mat6 resistance = viscosity * frame(body).resistance_to_lab(kinds()[body]->resistance());
  const Vec6 lack = resistance * (lone(body) * load) - load;
  return lack - own.free_part(lack);
}

Vector LoneFluid::holding_loads(const Vector &extra)
{
  Vector loads = summed_on_owners(scene(), extra);
  for (int i = 0; i < scene().owned(); ++i) six(loads, i) = holding_load(i, loads);
  return with_ghosts(scene(), std::move(loads));
}

std::vector<Mat3> LoneFluid::stresslets(const Vector &extra)
{
  const Vector more = summed_on_owners(scene(), extra);
  std::vector<Mat3> all(scene().size(), Mat3::Zero());
  for (int i = 0; i < scene().owned(); ++i) {
    const BodyFrame own = frame(i);
    const Vec6 load =
        six(last_.loads, i) + (six(more, i) + holding_load(i, more)) / options().viscosity;
    Vec9 moment = own.kind->flow_motion().transpose() * own.load_to_kind(load) -
                  own.kind->flow_moment() * own.gradient_to_kind(last_.gradient);
    if (channel_.flows()) {
      const Vector flow = channel_.on_blobs(scene().bodies[i], own);
      moment -= own.kind->linear_flow().transpose() *
                (flow - own.kind->rigid() * (own.kind->spread().transpose() * flow));
    }
    if (const auto &swimming = own.kind->swimming()) moment += own.scale * swimming->moment;
    all[i] = stresslet(i, moment);
  }
  return summed_everywhere(scene(), std::move(all));
}

} // namespace multiblob
