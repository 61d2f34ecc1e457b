// The output of coupled bodies besides their velocities: stresslets, loads, and the flow.

#include "multiblob/decomposition/halo.hpp"
#include "multiblob/distance/distance.hpp"
#include "multiblob/fluid/coupled_bodies.hpp"
#include "multiblob/neighbors/cell_search.hpp"
#include "multiblob/ranks/regions.hpp"

namespace multiblob {

namespace {

/// Calls `visit(body, probe, arm)` for each probe that is inside an own body with an inscribed
/// grid.
template <class Visit>
void for_enclosed_probes(const Scene &given, const BlobModels &models, const Points &probes,
                         const Visit &visit)
{
  Scene scene{{}, given.space};
  const int bodies = given.owned();
  double thinnest = infinity;
  for (int i = 0; i < bodies; ++i) {
    const Body &body = given.bodies[i];
    scene.bodies.push_back(
        {body.id, body.shape, body.pose, body.scale, models[i]->inscribed_level().has_value()});
    if (scene.bodies[i].solid) thinnest = std::min(thinnest, body.thinnest());
  }
  if (thinnest == infinity) return;
  // As bodies, the probes are immovable, so that no pairs of them are sought.
  const double radius = 1e-9 * thinnest;
  Body probe{0, std::make_shared<Shape>(Shape::sphere(radius)), {}};
  probe.held.set();
  for (Index k = 0; k < probes.cols(); ++k) {
    probe.pose.position = probes.col(k);
    scene.bodies.push_back(probe);
  }
  for (const Pair &pair : pairs_near(scene, std::vector<double>(scene.size())))
    if (pair.b >= bodies && gap_of(scene, pair, 0) < 0)
      visit(pair.a, pair.b - bodies, Vec3(-scene.separation(pair)));
}

/// Calls `visit(body, force, arm_rate, velocity)` for each own blob, with its force in a sample of
/// the drift, and the rates at which the sample's move changes its arm and its position.
template <class Visit>
void for_drifting_blobs(const Suspension &blobs, const DriftSample &drift, const Visit &visit)
{
  const Vector forces = blobs.real_forces(drift.response.forces);
  for (int i = 0; i < blobs.bodies(); ++i) {
    const ModelFrame &frame = blobs.frame(i);
    const Mat3 turn = frame.scale * cross_matrix(six(drift.move, i).tail<3>()) * frame.rotation;
    for (Index k = 0; k < frame.model->grid().size(); ++k) {
      const Vec3 arm_rate = turn * frame.model->grid().centres.col(k);
      visit(i, Vec3(blobs.part(forces, i).segment(3 * k, 3)), arm_rate,
            Vec3(arm_rate + six(drift.move, i).head<3>()));
    }
  }
}

} // namespace

std::vector<Mat3> CoupledBodies::stresslets(const Solution &solution) const
{
  std::vector<Mat3> all(scene.size(), Mat3::Zero());
  for (int i = 0; i < scene.owned(); ++i) {
    const ModelFrame &own = system_.blobs.frame(i);
    const Vec9 moment = std::sqrt(own.scale) * own.model->linear_flow().transpose() *
                        system_.blobs.part(solution.rigid.forces, i);
    all[i] = deviator(options.viscosity * own.moment_to_lab(moment));
  }
  if (solution.drift)
    for_drifting_blobs(system_.blobs, *solution.drift,
                       [&](int i, const Vec3 &force, const Vec3 &arm_rate, const Vec3 &) {
                         all[i] += deviator(options.viscosity * force * arm_rate.transpose());
                       });
  all = summed_everywhere(scene, std::move(all));
  const std::vector<Mat3> moments = lubrication_moments(solution);
  for (int i = 0; i < count(all); ++i) all[i] += deviator(moments[i]);
  return all;
}

Vector CoupledBodies::holding_loads(const Solution &solution) const
{
  Vector lack = system_.blobs.summed_loads(solution.rigid.forces) +
                system_.resistance.lubrication_loads(solution.rigid.velocities) -
                solution.net_loads;
  if (solution.added_loads) lack -= *solution.added_loads;
  return with_ghosts(scene, options.viscosity * (lack - system_.blobs.held().free_part(lack)));
}

std::array<Vec3, 2> CoupledBodies::disturbance_on_walls(const Solution &solution) const
{
  const Points pushes = options.viscosity * system_.blobs.blob_forces(solution.rigid.forces);
  // By the reciprocal theorem with Couette flow, two walls share each force by the lever rule.
  const double wall = scene.space.wall.value_or(0);
  Vec3 moment = pushes * (system_.blobs.centres().row(2).array() - wall).matrix().transpose();
  if (solution.drift)
    for_drifting_blobs(system_.blobs, *solution.drift,
                       [&](int, const Vec3 &force, const Vec3 &, const Vec3 &velocity) {
                         moment += options.viscosity * velocity.z() * force;
                       });
  const Vec3 on_lid = moment / (scene.space.lid.value_or(infinity) - wall);
  std::array<Vec3, 2> on_walls{pushes.rowwise().sum() - on_lid, on_lid};
  for (int k = 0; solution.drift && k < 2; ++k)
    on_walls[k] += options.viscosity * solution.drift->lubrication.on_walls[k];
  const std::vector<Vec3> forces =
      system_.gaps.forces(solution.lubrication_loads, solution.rigid.velocities, options.viscosity);
  for (int k = 0; k < count(forces); ++k)
    if (const Pair &pair = system_.gaps.terms()[k].pair; pair.with_wall())
      on_walls[pair.boundary_number()] += forces[k];
  for (Vec3 &force : on_walls) scene.ranks().sum(force.data(), 3);
  return on_walls;
}

Points CoupledBodies::disturbance_at(const Solution &solution, const Points &probes) const
{
  const Suspension &blobs = system_.blobs;
  Points flow = blobs.flow_at(probes, blobs.blob_forces(solution.rigid.forces), options.tolerance);
  if (const std::optional<DriftSample> &drift = solution.drift) {
    const Points forces = blobs.blob_forces(drift->response.forces) / drift->step;
    flow +=
        system_.displaced(drift->step * drift->move).flow_at(probes, forces, options.tolerance) -
        blobs.flow_at(probes, forces, options.tolerance);
  }

  // Inscribed blobs give the true flow only outside their body, which may be another rank's.
  const Regions regions(scene.ranks(), scene.space, own_places(scene), own_bounds(scene));
  const Routes routes(scene.ranks(), regions.touched_by(probes, Vector::Zero(probes.cols())));
  const Index own = probes.cols();
  Points near(3, own + routes.copies());
  near.leftCols(own) = probes;
  routes.send(probes.data(), 3, near.data() + 3 * own);
  Eigen::Matrix4Xd inside = Eigen::Matrix4Xd::Zero(4, near.cols()); // summed flows, and their count
  for_enclosed_probes(scene, models, near, [&](int body, int probe, const Vec3 &arm) {
    Vec6 motion = six(solution.rigid.velocities, body);
    if (scene.bodies[body].held.any()) motion += six(solution.drive.prescribed, body);
    if (const std::optional<DriftSample> &drift = solution.drift) // the move shortens the arm
      motion.head<3>() -=
          six(drift->response.velocities, body).tail<3>().cross(six(drift->move, body).head<3>());
    inside.col(probe).head<3>() += motion.head<3>() + motion.tail<3>().cross(arm) -
                                   solution.flow.strain_rate() * arm -
                                   solution.flow.channel.velocity(near(2, probe));
    ++inside(3, probe);
  });
  routes.add_back(inside.data() + 4 * own, 4, inside.data());
  for (Index k = 0; k < own; ++k)
    if (inside(3, k) > 0) flow.col(k) = inside.col(k).head<3>() / inside(3, k);
  return flow;
}

} // namespace multiblob
