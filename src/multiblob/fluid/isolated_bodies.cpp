// "hydro none": each body moves as if it were alone in unbounded fluid. No blob is ever placed.

#include "multiblob/brownian/random_normals.hpp"
#include "multiblob/core/parallel.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/fluid/fluid_system.hpp"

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
    const Vec6 motion = free_mobility.col(3 + k);
    load += resistance * rate_of_rotation(Vec3::Unit(k), motion) -
            rate_of_rotation(Vec3::Unit(k), Vec6(resistance * motion));
  }
  return load;
}

Vec6 added_load(const Solution &solution, int body)
{
  return solution.added_loads ? Vec6(six(*solution.added_loads, body)) : Vec6::Zero();
}

class IsolatedBodies : public FluidSystem {
public:
  using FluidSystem::FluidSystem;

  Solution solve(Drive drive, FluidWarmStart & /*warm*/) const override
  {
    constexpr int min_bodies_for_threads = 500;
    const BackgroundFlow flow(scene.space, drive);
    const bool strained = !flow.strain_rate().isZero(0) || flow.channel.flows();
    Solution solution{std::move(drive), flow};
    const std::optional<Thermal> &thermal = solution.drive.thermal;
    if (const auto &probe = solution.drive.joined_probe; probe && thermal && thermal->drift)
      add_joints_drift(probe->loads - draw_drift_probe(scene, models, *thermal).loads, probe->move,
                       solution);
    Vector &velocities = solution.rigid.velocities;
    velocities.resize(solution.drive.loads.size());
    parallel_for(scene.owned(), min_bodies_for_threads, [&](int i) {
      const Body &body = scene.bodies[i];
      const auto &isotropic = models[i]->isotropic_mobility();
      if (body.held.any()) {
        six(velocities, i) = single_body_mobility(body, *models[i], 1) * load_at_rest(solution, i);
      } else if (!isotropic || strained || models[i]->swimming()) {
        six(velocities, i) = free_velocity(solution, i, true);
      } else { // the same, with no need of the body's frame
        const Vec6 mobility = isotropic->at_scale(body.scale);
        six(velocities, i) = mobility.cwiseProduct(six(solution.drive.loads, i));
        if (thermal)
          six(velocities, i) +=
              (2 * thermal->energy / thermal->timestep * mobility)
                  .cwiseSqrt()
                  .cwiseProduct(six_random_normals(NoiseStream::body_noise, *thermal, body.id));
      }
    });
    return solution;
  }

  Solution with_loads(Solution solution, const Vector &loads,
                      std::optional<FluidWarmStart::Response> & /*guess*/) const override
  {
    solution.added_loads = summed_on_owners(scene, loads / options.viscosity);
    return solution;
  }

  std::unique_ptr<MobilityOperator> mobility(FluidWarmStart & /*warm*/) const override
  {
    return std::make_unique<SingleBodyMobility>(*this);
  }

  Vector holding_loads(const Solution &solution) const override
  {
    Vector loads(6 * Index{scene.owned()});
    for (int i = 0; i < scene.owned(); ++i)
      six(loads, i) = options.viscosity * holding_load(solution, i);
    return with_ghosts(scene, std::move(loads));
  }

  std::vector<Mat3> stresslets(const Solution &solution) const override
  {
    std::vector<Mat3> all(scene.size(), Mat3::Zero());
    for (int i = 0; i < scene.owned(); ++i) {
      const ModelFrame axes = frame(i);
      const BlobBody &model = *models[i];
      const Vec6 load =
          six(solution.drive.loads, i) + added_load(solution, i) + holding_load(solution, i);
      Vec9 moment = -model.flow_moment() * axes.gradient_to_model(solution.flow.strain_rate());
      if (solution.flow.channel.flows()) {
        const Vector flow = solution.flow.channel.on_blobs(scene.bodies[i], axes);
        moment -= model.linear_flow().transpose() *
                  (flow - model.rigid() * (model.distribution().transpose() * flow));
      }
      if (const auto &swimming = model.swimming()) moment += axes.scale * swimming->moment;
      all[i] = axes.moment_to_lab(moment) + single_body_moment(axes, load);
      if (const auto &thermal = solution.drive.thermal; thermal && thermal->drift)
        all[i] += thermal->energy * moment_divergence(i);
      if (const std::optional<DriftSample> &drift = solution.drift)
        all[i] += single_body_moment_slope(axes, six(drift->move, i).tail<3>(),
                                           six(drift->response.velocities, i));
      all[i] = deviator(options.viscosity * all[i]);
    }
    return summed_everywhere(scene, std::move(all));
  }

  Points disturbance_at(const Solution & /*solution*/, const Points & /*probes*/) const override
  {
    throw Error("bodies that are not coupled stir no fluid, so there is no flow to give");
  }

  std::array<Vec3, 2> disturbance_on_walls(const Solution & /*solution*/) const override
  {
    throw Error("bodies that are not coupled stir no fluid, so it exerts no force on the walls");
  }

private:
  ModelFrame frame(int body) const { return {scene.bodies[body], *models[body]}; }

  /// The drift of the mobility itself is exact. That of the joints' answer to a sample's loads is
  /// sampled, and added to the loads. A rotation W changes a resistance R by W R - R W.
  void add_joints_drift(const Vector &joint_loads, const Vector &move, Solution &solution) const
  {
    DriftSample &sample = solution.drift.emplace();
    sample.move = move;
    sample.response.velocities.resize(sample.move.size());
    for (int i = 0; i < scene.owned(); ++i) {
      const Vec6 motion = six(sample.response.velocities, i) =
          single_body_mobility(scene.bodies[i], *models[i], 1) * six(joint_loads, i);
      if (models[i]->isotropic_mobility()) continue;
      const Mat6 resistance = frame(i).resistance_to_lab(models[i]->resistance());
      const Vec3 rotation = six(sample.move, i).tail<3>();
      six(solution.drive.loads, i) -= rate_of_rotation(rotation, Vec6(resistance * motion)) -
                                      resistance * rate_of_rotation(rotation, motion);
    }
  }

  /// A body's velocity if nothing were held, with or without the thermal drift.
  Vec6 free_velocity(const Solution &solution, int body, bool drift) const
  {
    const Body &own = scene.bodies[body];
    const BlobBody &model = *models[body];
    const ModelFrame axes = frame(body);
    const std::optional<Thermal> &thermal = solution.drive.thermal;
    Vec6 motion = model.mobility() * axes.load_to_model(six(solution.drive.loads, body));
    if (const Mat3 strain_rate = solution.flow.strain_rate(); !strain_rate.isZero(0))
      motion += model.flow_motion() * axes.gradient_to_model(strain_rate);
    if (solution.flow.channel.flows())
      motion += model.distribution().transpose() * solution.flow.channel.on_blobs(own, axes);
    if (const auto &swimming = model.swimming()) motion += axes.scale * swimming->motion;
    if (thermal) {
      // The noise is drawn in the lab frame, so that the choice of the body's frame does not
      // matter.
      const Vec6 lab = six_random_normals(NoiseStream::body_noise, *thermal, own.id);
      const Quat back = own.pose.orientation.conjugate();
      motion += std::sqrt(2 * thermal->energy * axes.scale / thermal->timestep) *
                (model.mobility_root() * join(back * lab.head<3>(), back * lab.tail<3>()));
      if (drift && thermal->drift)
        motion += thermal->energy / axes.scale * divergence(model.mobility());
    }
    return axes.motion_to_lab(motion);
  }

  /// The divergence of the moment's response to loads, which only turns with the body. The change
  /// of the holding loads is left to `holding_load`.
  Mat3 moment_divergence(int body) const
  {
    const ModelFrame axes = frame(body);
    Mat6 whole_loads = Mat6::Identity(); // for unit loads, with the holding loads that they cause
    if (scene.bodies[body].held.any())
      whole_loads = axes.resistance_to_lab(models[body]->resistance()) *
                    single_body_mobility(scene.bodies[body], *models[body], 1);
    Mat3 sum = Mat3::Zero();
    for (int k = 0; k < 3; ++k) {
      const Vec6 load = whole_loads.col(3 + k);
      sum += rate_of_rotation(Vec3::Unit(k), single_body_moment(axes, load)) -
             single_body_moment(axes, rate_of_rotation(Vec3::Unit(k), load));
    }
    return sum;
  }

  /// The effect of the drive on a held body, as a load on it while its free components rest.
  Vec6 load_at_rest(const Solution &solution, int body) const
  {
    const Mat6 resistance = frame(body).resistance_to_lab(models[body]->resistance());
    Vec6 load =
        resistance * (free_velocity(solution, body, false) - six(solution.drive.prescribed, body));
    if (const auto &thermal = solution.drive.thermal; thermal && thermal->drift)
      load += thermal->energy * divergence_load(resistance, single_body_mobility(scene.bodies[body],
                                                                                 *models[body], 1));
    return load;
  }

  Vec6 holding_load(const Solution &solution, int body) const
  {
    const Body &own = scene.bodies[body];
    if (own.held.none()) return Vec6::Zero();
    const Vec6 load = load_at_rest(solution, body) + added_load(solution, body);
    const Mat6 resistance = frame(body).resistance_to_lab(models[body]->resistance());
    const Vec6 lack = resistance * (single_body_mobility(own, *models[body], 1) * load) - load;
    return lack - own.free_part(lack);
  }
};

} // namespace

std::unique_ptr<const FluidSystem> isolated_bodies(const Scene &scene, const BlobModels &models,
                                                   const FluidOptions &options)
{
  return std::make_unique<IsolatedBodies>(scene, models, options);
}

} // namespace multiblob
