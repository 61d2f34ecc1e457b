#include "multiblob/mobility/lone_fluid.hpp"

#include "multiblob/core/parallel.hpp"
#include "multiblob/mobility/random_normals.hpp"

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

} // namespace

Vector LoneFluid::respond(const Drive &drive)
{
  last_ = drive;
  last_.gradient = (drive.gradient + drive.gradient.transpose()) / 2;
  const bool flows = !last_.gradient.isZero(0);
  Vector velocities(drive.loads.size());
  parallel_for(scene().size(), 500, [&](int i) {
    if (!flows && kinds()[i]->isotropic_mobility()) { // the same, with no need of the body's frame
      const Vec6 mobility = kinds()[i]->isotropic_mobility()->at_scale(scene().bodies[i].scale);
      six(velocities, i) = mobility.cwiseProduct(six(drive.loads, i));
      if (const auto &thermal = drive.thermal)
        six(velocities, i) +=
            (2 * thermal->energy / thermal->timestep * mobility)
                .cwiseSqrt()
                .cwiseProduct(six_random_normals(Purpose::body_noise, thermal->seed, thermal->step,
                                                 scene().bodies[i].id));
      return;
    }
    const BodyFrame own = frame(i);
    const BlobBody &kind = *own.kind;
    Vec6 motion = kind.mobility() * own.load_to_kind(six(drive.loads, i));
    if (flows) motion += kind.flow_motion() * own.gradient_to_kind(last_.gradient);
    if (drive.thermal) {
      const Thermal &thermal = *drive.thermal;
      motion += std::sqrt(2 * thermal.energy * own.scale / thermal.timestep) *
                (kind.mobility_root() * body_noise(i, thermal));
      if (thermal.drift) motion += thermal.energy / own.scale * divergence(kind.mobility());
    }
    six(velocities, i) = own.motion_to_lab(motion);
  });
  return velocities;
}

std::vector<Mat3> LoneFluid::stresslets(const Vector &extra)
{
  std::vector<Mat3> all;
  for (int i = 0; i < scene().size(); ++i) {
    const BodyFrame own = frame(i);
    const Vec6 load = six(last_.loads, i) + six(extra, i) / options().viscosity;
    all.push_back(stresslet(i, own.kind->flow_motion().transpose() * own.load_to_kind(load) -
                                   own.kind->flow_moment() * own.gradient_to_kind(last_.gradient)));
  }
  return all;
}

} // namespace multiblob
