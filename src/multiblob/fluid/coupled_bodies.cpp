#include "multiblob/fluid/coupled_bodies.hpp"

#include "multiblob/brownian/noise.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/mobility/coupling.hpp"

namespace multiblob {

namespace {

/// A solve with lagged contact forces may have this relative error in their response, up to the
/// second number times the tolerance. That is a third of what their correction is allowed. The
/// benchmark `shear` shows the gain.
constexpr double lagged_force_error = 1.5e-3;
constexpr double lagged_tolerance_factor = 100;

/// If the lagged forces cause this share of the motion, their correction will take about as many
/// products as a whole solve. It then finishes the trial solve too, at little further cost.
constexpr double dominant_lagged_share = 0.5;

/// For output, the response to further loads may have this many times the tolerance as its error,
/// relative to all the blob forces; but relative to itself, no more than the second number.
constexpr double output_tolerance_factor = 1000;
constexpr double max_output_error = 0.25;

ProductOptions product_options(const Scene &scene, const FluidOptions &fluid,
                               const Communicator &ranks, const MobilityCache &cache)
{
  ProductOptions options{fluid.sum, true, &ranks};
  options.spread = scene.halo != nullptr;
  options.plans = cache.plans;
  return options;
}

Vector stacked(const RigidSolution &solution)
{
  Vector both(solution.forces.size() + solution.velocities.size());
  both << solution.forces, solution.velocities;
  return both;
}

/// The flow between the blobs, in their whitened variables.
class BlobFarField : public FarField {
public:
  explicit BlobFarField(const MobilitySystem &system) : system_(system), blobs_(system.blobs) {}

  Index rows() const override { return blobs_.rows(); }
  Vector rigid(const Vector &motion) const override { return blobs_.rigid_flow(motion); }
  Vector fit(Vector flow) const override { return blobs_.remove_rigid_motion(flow, 1); }
  double norm(const Vector &flow) const override { return blobs_.velocity_norm(flow); }

  Vector flow(const Vector &forces, double accuracy) override
  {
    Matrix velocities;
    blobs_.apply(forces, velocities, std::min(accuracy, AccuracyPolicy::lowest_product_accuracy));
    return velocities;
  }

  Vector precondition(Vector flow) const override
  {
    const std::optional<HeldCoupling> &coupling = all_held_ ? all_held_ : system_.held_coupling;
    return coupling ? coupling->precondition(blobs_, flow) : flow;
  }

  void treat_all_as_held() override
  {
    Scene held = system_.scene;
    for (Body &body : held.bodies) body.held |= 0b000'111;
    if (const auto coarse = system_.coarse_bodies();
        HeldCoupling::is_worthwhile(held, system_.models, coarse))
      all_held_.emplace(held, system_.preconditioners, coarse, system_.product_options);
  }

private:
  const MobilitySystem &system_;
  const Suspension &blobs_;
  std::optional<HeldCoupling> all_held_;
};

} // namespace

/// The contact solver's view of the system: vectors with ghosts, at the true viscosity.
class CoupledBodies::Mobility : public SingleBodyMobility {
public:
  Mobility(const CoupledBodies &fluid, FluidWarmStart &warm)
      : SingleBodyMobility(fluid), fluid_(fluid), warm_(warm)
  {
  }

  /// The far field is relative to the preconditioners, which differ for bodies that overlap.
  Mat6 lone(int body) const override
  {
    return single_body_mobility(fluid_.scene.bodies[body], *fluid_.system_.preconditioners[body],
                                fluid_.options.viscosity);
  }

  Vector solve(const Vector &forces, double accuracy) override
  {
    fluid_.respond(own_loads(forces), accuracy, warm_.response);
    return with_ghosts(fluid_.scene, warm_.response->solution.velocities);
  }

  Matrix solve_many(const Matrix &forces, double accuracy) override
  {
    // Enough at once to share the work on each pair, and few enough to stay in the cache.
    const Index batch = 16;
    Matrix velocities(forces.rows(), forces.cols());
    for (Index first = 0; first < forces.cols(); first += batch) {
      std::vector<RigidProblem> problems;
      for (Index k = first; k < std::min(first + batch, forces.cols()); ++k)
        problems.push_back({own_loads(forces.col(k)), Vector::Zero(fluid_.system_.blobs.rows())});
      Index column = first;
      for (const RigidSolution &solution : solve_rigid(fluid_.system_, problems, accuracy))
        velocities.col(column++) = with_ghosts(fluid_.scene, solution.velocities);
    }
    return velocities;
  }

  Vector approximate(const Vector &forces) override
  {
    return with_ghosts(fluid_.scene, fluid_.system_.approximate(own_loads(forces)));
  }

  std::shared_ptr<Coupling> coupling() override
  {
    const auto keep = [&fluid = fluid_, &warm = warm_](Coupling::Response found, double viscosity) {
      Vector loads = fluid.scene.free_part(summed_on_owners(fluid.scene, found.loads / viscosity));
      warm.response = {std::move(loads),
                       {std::move(found.forces), std::move(found.velocities), {{found.flow}}}};
    };
    return std::make_shared<Coupling>(
        Coupling{&fluid_.system_.gaps.terms(), fluid_.options.viscosity,
                 std::make_unique<BlobFarField>(fluid_.system_), keep,
                 warm_.response ? warm_.response->solution.forces : warm_.next_correction});
  }

private:
  Vector own_loads(const Vector &forces) const
  {
    return summed_on_owners(fluid_.scene, forces / fluid_.options.viscosity);
  }

  const CoupledBodies &fluid_;
  FluidWarmStart &warm_;
};

CoupledBodies::CoupledBodies(const Scene &scene, const BlobModels &models,
                             const FluidOptions &options, const GapSmoothing &smoothing,
                             const Communicator &ranks, MobilityCache &cache)
    : FluidSystem(scene, models, options),
      system_(scene, models, options.lubrication, smoothing,
              product_options(scene, options, ranks, cache), cache)
{
}

std::unique_ptr<MobilityOperator> CoupledBodies::mobility(FluidWarmStart &warm) const
{
  return std::make_unique<Mobility>(*this, warm);
}

void CoupledBodies::carry_over(FluidWarmStart &warm) const
{
  std::vector<std::bitset<6>> held;
  held.reserve(scene.size());
  for (const Body &body : scene.bodies) held.push_back(body.held);
  if (scene.ranks().any(system_.preconditioners != warm.preconditioners || held != warm.held) ||
      scene.halo != warm.halo)
    warm = {std::nullopt, {}, system_.preconditioners, std::move(held), scene.halo};
  // The last step's response stays as a guess for one step, but its flow is out of date.
  if (warm.response && !std::exchange(warm.response->solution.flow, std::nullopt))
    warm.response.reset();
}

Vector CoupledBodies::slip_under(const Solution &solution) const
{
  const Suspension &blobs = system_.blobs;
  const Mat3 strain_rate = solution.flow.strain_rate();
  const bool strained = !strain_rate.isZero(0);
  Vector slip = Vector::Zero(blobs.rows());
  for (int i = 0; i < scene.owned(); ++i) {
    const ModelFrame &own = blobs.frame(i);
    const double root = std::sqrt(own.scale);
    auto part = blobs.part(slip, i);
    if (strained) part = own.model->linear_flow() * (own.gradient_to_model(strain_rate) / root);
    if (solution.flow.channel.flows())
      part += solution.flow.channel.on_blobs(scene.bodies[i], own) / root;
    if (const auto &swimming = own.model->swimming()) part -= root * swimming->slip;
    if (scene.bodies[i].held.any())
      part -= own.model->rigid() * (own.motion_to_model(six(solution.drive.prescribed, i)) / root);
  }
  return slip;
}

// What the last correction added is now among the loads. Contact forces jump, and that must not be
// taken for a trend. The forces of joints are smooth, and have a trend like all the rest.
void CoupledBodies::absorb_last_correction(const Drive &drive, FluidWarmStart &warm) const
{
  const auto last = std::exchange(warm.response, std::nullopt);
  if (!last) return;
  const Index rows = system_.blobs.rows();
  if (!drive.only_joints_carried) return warm.driven.shift(stacked(last->solution));
  if (drive.may_be_unfinished)
    return warm.driven.amend(stacked(last->solution), rows, scene.ranks());
  warm.joint_corrections.record(last->solution.forces, rows, scene.ranks());
  warm.next_correction = warm.joint_corrections.next().value_or(Vector());
}

Solution CoupledBodies::solve(Drive given, FluidWarmStart &warm) const
{
  const BackgroundFlow flow(scene.space, given);
  Solution solution{std::move(given), flow};
  const Drive &drive = solution.drive;
  const Communicator &ranks = scene.ranks();
  if (ranks.all(scene.size() == 0)) return solution;

  RigidProblem problem{drive.loads, slip_under(solution)};
  solution.lubrication_loads =
      system_.gaps.loads_at_rest(drive.gradient, drive.prescribed, drive.last_step);

  warm.next_correction = Vector();
  double accuracy = options.tolerance;
  bool unfinished = false;
  if (ranks.any(drive.carried.size() > 0)) {
    absorb_last_correction(drive, warm);
    problem.min_speed = speed_under(drive.carried);
    const double share =
        problem.min_speed > 0
            ? problem.min_speed / std::max(problem.min_speed, speed_under(drive.loads))
            : 0;
    if (!drive.only_joints_carried)
      accuracy = std::clamp(lagged_force_error * share, accuracy,
                            SingleBodyMobility(*this).loosened(lagged_tolerance_factor));
    unfinished = drive.may_be_unfinished &&
                 (drive.only_joints_carried || share > dominant_lagged_share) &&
                 (options.lubrication || scene.joints);
  }

  std::optional<RigidSolution> guess;
  const Index rows = system_.blobs.rows();
  if (drive.thermal) {
    add_noise(system_, *drive.thermal, options.tolerance, problem);
    add_lubrication_noise(scene, system_.gaps, *drive.thermal, solution.lubrication_loads);
    if (drive.thermal->drift)
      solution.drift =
          add_drift(system_, drift_probe(drive, *drive.thermal), options.tolerance, problem);
  } else if (ranks.any(!system_.blobs.held().free_part(drive.loads).isZero(0) ||
                       !problem.slip.isZero(0))) {
    if (const std::optional<Vector> next = warm.driven.next())
      guess = {next->head(rows), next->tail(next->size() - rows)};
  }

  if (!system_.resistance.is_block_diagonal())
    problem.loads += system_.gaps.on_bodies(solution.lubrication_loads);
  if (unfinished && guess) {
    UnfinishedSolution begun = begin_rigid(system_, problem, accuracy, std::move(*guess));
    solution.rigid = std::move(begun.solution);
    solution.residual = std::move(begun.residual);
  } else {
    solution.rigid = solve_rigid(system_, problem, accuracy, std::move(guess));
  }
  solution.rigid.flow.reset();
  solution.net_loads = std::move(problem.loads);
  if (!drive.thermal) warm.driven.record(stacked(solution.rigid), rows, ranks);
  return solution;
}

double CoupledBodies::speed_under(const Vector &loads) const
{
  if (!system_.resistance.is_block_diagonal())
    return scene.norm(system_.resistance.approximate(loads));
  return options.viscosity * scene.norm(SingleBodyMobility(*this).apply_lone(loads));
}

void CoupledBodies::respond(const Vector &loads, double accuracy,
                            std::optional<FluidWarmStart::Response> &response) const
{
  const auto power = [&](const Vector &some) {
    return dot(scene.ranks(), some, SingleBodyMobility(*this).apply_lone(some));
  };
  std::optional<RigidSolution> guess;
  if (auto last = std::exchange(response, std::nullopt)) { // it helps only for loads near its own
    const double of_change = power(loads - last->loads);
    if (of_change < power(loads)) guess = std::move(last->solution);
  }
  response = {loads, solve_rigid(system_, {loads, Vector::Zero(system_.blobs.rows())}, accuracy,
                                 std::move(guess))};
}

Solution CoupledBodies::with_loads(Solution solution, const Vector &loads,
                                   std::optional<FluidWarmStart::Response> &guess) const
{
  solution.added_loads = summed_on_owners(scene, loads / options.viscosity);
  const Vector free = system_.blobs.held().free_part(*solution.added_loads);
  const std::optional<Vector> residual = std::exchange(solution.residual, std::nullopt);
  if (scene.ranks().all(free.isZero(0)) && !residual) return solution;
  const double tolerance = SingleBodyMobility(*this).loosened(output_tolerance_factor);
  const double allowed = tolerance * system_.blobs.velocity_norm(solution.rigid.forces);
  if (!(guess && guess->solution.flow && speed_under(free - guess->loads) <= allowed)) {
    if (residual)
      guess = {free, solve_rigid(system_, {free, *residual}, tolerance)};
    else
      respond(free, std::clamp(allowed / speed_under(free), tolerance, max_output_error), guess);
  }
  solution.rigid.forces += guess->solution.forces;
  solution.rigid.velocities += guess->solution.velocities;
  return solution;
}

} // namespace multiblob
