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

} // namespace

std::vector<Vec3> CoupledBodies::lubrication_forces(const Solution &solution) const
{
  return system_.gaps.forces(solution.lubrication_loads, solution.rigid.velocities,
                             options.viscosity);
}

std::vector<Mat3> CoupledBodies::lubrication_moments(const Solution &solution) const
{
  return system_.gaps.moments(lubrication_forces(solution));
}

std::vector<Mat3> CoupledBodies::stresslets(const Solution &solution) const
{
  std::vector<Mat3> all(scene.size(), Mat3::Zero());
  for (int i = 0; i < scene.owned(); ++i) {
    const ModelFrame &own = system_.blobs.frame(i);
    const Vec9 moment = std::sqrt(own.scale) * own.model->linear_flow().transpose() *
                        system_.blobs.part(solution.rigid.forces, i);
    all[i] = deviator(options.viscosity * own.moment_to_lab(moment));
  }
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
  const Vec3 on_lid = pushes *
                      (system_.blobs.centres().row(2).array() - wall).matrix().transpose() /
                      (scene.space.lid.value_or(infinity) - wall);
  std::array<Vec3, 2> on_walls{pushes.rowwise().sum() - on_lid, on_lid};
  const std::vector<Vec3> forces = lubrication_forces(solution);
  for (int k = 0; k < count(forces); ++k)
    if (const Pair &pair = system_.gaps.terms()[k].pair; pair.with_wall())
      on_walls[pair.boundary_number()] += forces[k];
  for (Vec3 &force : on_walls) scene.ranks().sum(force.data(), 3);
  return on_walls;
}

Points CoupledBodies::disturbance_at(const Solution &solution, const Points &probes) const
{
  Points flow = system_.blobs.flow_at(probes, solution.rigid.forces, options.tolerance);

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
