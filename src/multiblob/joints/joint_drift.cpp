#include "multiblob/joints/joint_drift.hpp"

#include "multiblob/constraints/constraint_system.hpp"
#include "multiblob/constraints/far_field_iteration.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/joints/joint_laws.hpp"

namespace multiblob {

namespace {

/// The regularisation of the equalities. No iteration removes its error here, which is that of
/// springs with a relaxation time of this share of the step. Smaller values magnify rounding.
constexpr double drift_regularisation = 1e-7;

/// The relative error of each sparse solve and of each product, over that of the whole response.
constexpr double inner_accuracy_share = 0.1;
constexpr int most_drift_products = 50;

/// One group's joints at the start of the step, with no residuals.
struct LinearGroup {
  Articulation *articulation;
  std::vector<JointGeometry> geometries;
  std::vector<Vec6> isolated_impulses = {}; ///< that answer the loads if the bodies are isolated
};

LinearGroup linearised(const Scene &scene, ConstraintSystem &system, const PlacedGroup &placed,
                       double timestep)
{
  LinearGroup group{&system.add_articulation(*placed.group, placed.bodies), {}};
  group.geometries.reserve(placed.joints.size());
  group.articulation->clear_matrix();
  for (int k = 0; k < count(placed.joints); ++k) {
    const PlacedJoint &joint = placed.joints[k];
    group.articulation->add_joint(
        k,
        {group.geometries.emplace_back(joint).directions(), JointLaw(joint, {timestep}).compliance},
        joint.radius, drift_regularisation);
  }
  if (!group.articulation->factorise())
    throw Error("", joint_name(scene, *placed.joints[0].joint),
                ", or a joint that is connected to ", "it, is folded back on itself");
  system.set_state(*group.articulation, std::vector<Vec6>(placed.joints.size(), Vec6::Zero()),
                   Vector::Zero(6 * Index{count(placed.bodies)}));
  return group;
}

/// The projection of a move onto those that keep the joints closed.
Vector closed_part(const Scene &scene, const MobilityOperator &mobility,
                   const std::vector<PlacedGroup> &groups, const Vector &move)
{
  const Vector none = Vector::Zero(6 * Index{scene.size()});
  ConstraintSystem system(scene, mobility, none);
  std::vector<Articulation *> articulations;
  articulations.reserve(groups.size());
  for (const PlacedGroup &group : groups)
    articulations.push_back(linearised(scene, system, group, 0).articulation);
  system.displace(move);
  for (Articulation *articulation : articulations) system.relax(*articulation);
  system.share_motions();
  return system.correction();
}

/// Completes the response to the loads in `system` with lubrication and the far field.
void couple(const Scene &scene, ConstraintSystem &system, const Coupling &coupling, double accuracy)
{
  const double inner = inner_accuracy_share * accuracy;
  const SolveLimits limits{infinity, inner, 0};
  const auto solve_rows = [&] {
    constexpr int most_solves = 20;
    for (int n = 0; n < most_solves && !system.solve(limits);) ++n;
  };
  solve_rows();
  if (!coupling.far_field) return;
  const FourierScope plans;
  FarFieldIteration far_field(*coupling.far_field, scene.ranks());
  for (int n = 0; n < most_drift_products; ++n) {
    const Vector motion = system.correction();
    const double size = scene.norm(motion);
    if (far_field.take(motion, {}) <= accuracy * size) return;
    system.displace(far_field.advance(inner * size));
    solve_rows();
  }
}

} // namespace

JointDrift joint_drift(const Scene &scene, MobilityOperator &mobility, const Thermal &thermal,
                       const DriftProbe &probe)
{
  const Profile::Timer timer(Stage::noise);
  const Vector none = Vector::Zero(6 * Index{scene.size()});
  ConstraintSystem system(scene, mobility, none);
  int solves = 0;
  const Coupling coupling = coupling_of(mobility, scene, solves);
  if (coupling.lubrication != nullptr)
    system.add_lubrication(*coupling.lubrication, coupling.viscosity);

  const std::vector<PlacedGroup> placed = own_joint_groups(scene);
  std::vector<LinearGroup> groups;
  groups.reserve(placed.size());
  for (const PlacedGroup &each : placed)
    groups.push_back(linearised(scene, system, each, thermal.timestep));
  system.push(with_idle_ghosts(scene, probe.loads));
  for (LinearGroup &group : groups) {
    system.relax(*group.articulation);
    for (int k = 0; k < count(group.geometries); ++k)
      group.isolated_impulses.push_back(group.articulation->impulse_change(k));
  }
  if (mobility.coupled()) {
    system.share_motions();
    couple(scene, system, coupling, drift_accuracy(mobility.tolerance()));
  }

  JointDrift drift{
      {none, mobility.coupled() ? closed_part(scene, mobility, placed, probe.move) : probe.move},
      none,
      {}};
  const Vector move = with_ghosts(scene, drift.probe.move);
  for (int g = 0; g < count(groups); ++g) {
    const LinearGroup &group = groups[g];
    const auto covariances = group.articulation->covariances();
    for (int k = 0; k < count(group.geometries); ++k) {
      const PlacedJoint &joint = placed[g].joints[k];
      const JointGeometry &geometry = group.geometries[k];
      JointForce &force = drift.forces.emplace_back(JointForce{joint.index});
      const auto add_to = [&](Vector &sum, const Vec12 &loads) {
        PairLoads{loads.head<6>(), loads.tail<6>()}.add_to(sum, joint.pair.a, joint.pair.b);
      };
      const auto add_change = [&](const Vec6 &impulses, const Vec12 &motion) {
        if (motion.isZero(0) || impulses.isZero(0)) return;
        const Vec12 change = geometry.load_derivative(impulses).lazyProduct(motion);
        add_to(drift.loads, change);
        force.virial += joint.separation * change.head<3>().transpose() +
                        (motion.head<3>() - motion.segment<3>(6)) *
                            geometry.loads(impulses).head<3>().transpose();
      };
      for (int row = 0; row < 6; ++row)
        add_change(Vec6::Unit(row), thermal.energy * covariances[k].col(row));
      const Vec6 impulses = group.articulation->impulse_change(k);
      add_to(drift.probe.loads, geometry.loads(impulses));
      Vec12 motion;
      motion << six(move, joint.pair.a), six(move, joint.pair.b);
      add_change(impulses - group.isolated_impulses[k], motion);
    }
  }
  drift.probe.loads = probe.loads + summed_on_owners(scene, std::move(drift.probe.loads));
  drift.loads = summed_on_owners(scene, std::move(drift.loads));
  return drift;
}

} // namespace multiblob
