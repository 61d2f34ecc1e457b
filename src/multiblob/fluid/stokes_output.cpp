// What a solved Stokes fluid can tell besides the velocities: stresslets, loads, and the flow.
#include "multiblob/distance/distance.hpp"
#include "multiblob/fluid/stokes_fluid.hpp"
#include "multiblob/neighbors/cell_search.hpp"
#include "multiblob/ranks/regions.hpp"

#include <algorithm>
#include <cmath>

namespace multiblob {

namespace {

/// Calls `visit(body, probe, arm)` for each probe that is inside an own body with an inscribed
/// grid.
template <class Visit>
void for_enclosed_probes(const Scene &given, const Kinds &kinds, const Points &probes,
                         const Visit &visit)
{
  Scene scene{{}, given.space};
  const int bodies = given.owned();
  double thinnest = infinity;
  for (int i = 0; i < bodies; ++i) {
    const Body &body = given.bodies[i];
    scene.bodies.push_back(
        {body.id, body.shape, body.pose, body.scale, kinds[i]->inscribed_level().has_value()});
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
  std::vector<double> reach;
  reach.reserve(scene.size());
  for (const Body &body : scene.bodies) reach.push_back(body.bound());
  for (const Pair &pair : movable_pairs_within(scene, reach))
    if (pair.b >= bodies && gap_of(scene, pair, 0) < 0)
      visit(pair.a, pair.b - bodies, Vec3(-scene.separation(pair)));
}

} // namespace

std::pair<Vector, Vector> StokesFluid::answer_with(const Vector &extra)
{
  const Vector loads =
      blobs_->held().free_part(summed_on_owners(scene(), extra / options().viscosity));
  if (ranks().all(loads.isZero(0))) return {driven_.forces, driven_.velocities};
  // The error counts against all the blob forces, of which these may be a small part.
  const double allowed = loosened(1000) * velocity_norm(*blobs_, driven_.forces);
  const bool solved =
      ranks().any(extra_.flow.size() > 0) && speed_under(loads - extra_.loads) <= allowed;
  if (!solved) solve_extra(loads, std::clamp(allowed / speed_under(loads), loosened(1000), 0.25));
  return {driven_.forces + extra_.forces, driven_.velocities + extra_.velocities};
}

std::pair<Vector, Vector> StokesFluid::observe_with(const Vector &extra)
{
  RigidProblem guess = extra_;
  std::pair<Vector, Vector> answer = answer_with(extra);
  extra_ = std::move(guess);
  return answer;
}

Vec3 StokesFluid::lubrication_force(int term, const Vector &velocities) const
{
  const LubricationTerm &own = gaps_->terms()[term];
  return options().viscosity *
         (lubrication_loads_[term] + own.drag(own.relative(velocities))).head<3>();
}

std::vector<Mat3> StokesFluid::stresslets(const Vector &extra)
{
  const auto [forces, of_own] = answer_with(extra);
  const Vector velocities = with_ghosts(scene(), of_own);
  std::vector<Mat3> all(scene().size(), Mat3::Zero());
  for (int i = 0; i < scene().owned(); ++i) {
    const BodyFrame &own = blobs_->frame(i);
    all[i] = stresslet(i, std::sqrt(own.scale) * own.kind->linear_flow().transpose() *
                              blobs_->part(forces, i));
  }
  for (int k = 0; k < count(lubrication_loads_); ++k) {
    const LubricationTerm &term = gaps_->terms()[k];
    const Vec3 force = lubrication_force(k, velocities);
    all[term.pair.a] += deviator(force * term.arm_a.transpose());
    if (!term.pair.with_wall()) all[term.pair.b] -= deviator(force * term.arm_b.transpose());
  }
  return summed_everywhere(scene(), std::move(all));
}

Vector StokesFluid::holding_loads(const Vector &extra)
{
  const auto [forces, velocities] = answer_with(extra);
  const Vector drag = summed_loads(*blobs_, forces) + resistance_->lubrication_loads(velocities);
  const Vector lack =
      options().viscosity * (drag - driven_.loads) - summed_on_owners(scene(), extra);
  return with_ghosts(scene(), lack - blobs_->held().free_part(lack));
}

std::array<Vec3, 2> StokesFluid::disturbance_on_walls(const Vector &extra)
{
  const auto [forces, of_own] = observe_with(extra);
  const Vector velocities = with_ghosts(scene(), of_own);
  const Points pushes = options().viscosity * blobs_->blob_forces(forces);
  const Space &space = scene().space;
  // By the reciprocal theorem with Couette flow, two walls share each force as the ends of a lever
  // do.
  const double wall = space.wall.value_or(0);
  const Vec3 on_lid = pushes * (blobs_->centres().row(2).array() - wall).matrix().transpose() /
                      (space.lid.value_or(infinity) - wall);
  std::array<Vec3, 2> on_walls{pushes.rowwise().sum() - on_lid, on_lid};
  for (int k = 0; k < count(lubrication_loads_); ++k)
    if (const Pair &pair = gaps_->terms()[k].pair; pair.with_wall())
      on_walls[pair.b == Pair::lid ? 1 : 0] += lubrication_force(k, velocities);
  for (Vec3 &force : on_walls) ranks().sum(force.data(), 3);
  return on_walls;
}

Points StokesFluid::disturbance_at(const Points &probes, const Vector &extra)
{
  const std::pair<Vector, Vector> answer = observe_with(extra);
  Points flow = blobs_->flow_at(probes, answer.first, options().tolerance);

  // Inscribed blobs give the true flow only outside their body, which may be another rank's.
  const Regions regions(ranks(), scene().space, own_places(scene()), own_bounds(scene()));
  const Routes routes(ranks(), regions.touched_by(probes, Vector::Zero(probes.cols())));
  const Index own = probes.cols();
  Points near(3, own + routes.copies());
  near.leftCols(own) = probes;
  routes.send(probes.data(), 3, near.data() + 3 * own);
  Eigen::Matrix4Xd inside =
      Eigen::Matrix4Xd::Zero(4, near.cols()); // flows, and how many are summed
  for_enclosed_probes(scene(), kinds(), near, [&](int body, int probe, const Vec3 &arm) {
    Vec6 motion = six(answer.second, body);
    if (prescribed_.size() > 0) motion += six(prescribed_, body);
    inside.col(probe).head<3>() += motion.head<3>() + motion.tail<3>().cross(arm) -
                                   strain_rate_ * arm - channel_.velocity(near(2, probe));
    ++inside(3, probe);
  });
  routes.add_back(inside.data() + 4 * own, 4, inside.data());
  for (Index k = 0; k < own; ++k)
    if (inside(3, k) > 0) flow.col(k) = inside.col(k).head<3>() / inside(3, k);
  return flow;
}

} // namespace multiblob
