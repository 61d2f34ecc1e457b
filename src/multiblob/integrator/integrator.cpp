#include "multiblob/integrator/integrator.hpp"

#include "multiblob/fluid/fluid_system.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/integrator/instability.hpp"
#include "multiblob/integrator/schemes.hpp"
#include "multiblob/integrator/stress_control.hpp"
#include "multiblob/joints/joint_drift.hpp"
#include "multiblob/joints/joint_rows.hpp"
#include "multiblob/joints/joint_survey.hpp"
#include "multiblob/joints/joint_trend.hpp"

namespace multiblob {

/// What lasts for many steps, and does not affect their results.
struct Integrator::Workspace {
  MobilityCache cache;
  FluidWarmStart warm;
  StabilityMonitor monitor;
  JointTrend joint_trend;
  JointKicks joint_kicks;
  Scene scene; ///< copies for `step`, whose caller may change the originals
  BlobModels models;
};

/// The step that was last proposed.
struct Integrator::CurrentStep {
  enum class Status { unverified, verified, committed };

  std::unique_ptr<const FluidSystem> fluid;
  Solution solution;
  BackgroundFlow background;
  StepTerms terms;
  Status status = Status::unverified;
  bool corrected = false; ///< whether it has contact or joints
  Step step = {};
  Vector loads = {}; ///< of the drive
  std::int64_t products = 0;
  ContactMemory memory = {};                ///< for the next step
  Vector unsolved_forces = {};              ///< the contact forces that `solution` lacks at first
  std::array<Vec3, 2> wall_contact = {};    ///< this rank's contact forces on the walls
  Mat3 contact_virial = Mat3::Zero();       ///< of this rank's pairs and joints
  std::vector<JointForce> joint_drift = {}; ///< see `JointDrift`
  Vector joint_energies = {};

  /// The solution with all the contact forces.
  Solution completed(std::optional<FluidWarmStart::Response> &guess) const
  {
    if (solution.added_loads || !corrected) return solution;
    return fluid->with_loads(solution, unsolved_forces, guess);
  }
};

namespace {

const EulerScheme &scheme_of(const IntegratorOptions &options)
{
  static const EulerScheme euler;
  static const AdamsBashforthScheme adams_bashforth;
  static const BrownianScheme brownian;
  const std::array<const EulerScheme *, 3> schemes{&euler, &adams_bashforth, &brownian};
  return *schemes.at(static_cast<int>(options.scheme));
}

/// Does a stage of contact's work, adds its time to the step's, and marks its errors as contact's.
template <class Work>
void contact_stage(Stage stage, const Communicator &ranks, Step &step, const Work &work)
{
  const auto start = std::chrono::steady_clock::now();
  ranks.agree(); // an earlier failure is not contact's
  const Profile::Timer timer(stage);
  try {
    ranks.together(work);
  } catch (const Error &failure) {
    throw ContactError(failure.what());
  }
  step.contact_seconds +=
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// With joints and no contact, the solver still takes a scale for its errors from these options.
/// Their window is so wide that the fluid's tolerance decides the accuracy.
ContactOptions options_without_contact(const Scene &scene)
{
  double radius = infinity;
  for (const Body &body : scene.bodies) radius = std::min(radius, body.thinnest());
  return {scene.ranks().least(radius)};
}

double contact_window(const IntegratorOptions &options)
{
  return options.contact ? options.contact->dhat * options.contact->tolerance : infinity;
}

/// Sets the lagged forces of a step, and adds them to its drive. Returns those of the joints.
JointStep lag_forces(const Scene &start, const IntegratorOptions &options,
                     const IntegratorState &state, const JointTrend &trend, StepTerms &terms,
                     Drive &drive)
{
  const EulerScheme &scheme = scheme_of(options);
  const bool can_lag = options.contact ? can_carry_forces(*options.contact) : !!start.joints;
  if (can_lag && scheme.forces_persist()) terms.lagged = scheme.lagged_forces(start, state);
  drive.carried = terms.lagged.value_or(Vector());
  drive.may_be_unfinished = terms.lagged && !scheme.midpoint_normals() && !drive.shear_stress;

  JointStep joints{{}, 1, std::nullopt, options.contact.has_value()};
  if (!start.joints) return joints;
  if (options.contact && options.contact->reflect && scheme.midpoint_normals())
    throw Error("joints cannot go with both \"order 2\" and \"reflect yes\", for their second ",
                "order needs forces that last from step to step");
  if (drive.thermal && drive.thermal->energy > 0) joints.thermal = drive.thermal;
  if (!terms.lagged) return joints;
  joints.lagged = state.joints.own_forces(start);
  joints.implicit_share = scheme.implicit_share(start, state, terms.timestep);
  drive.only_joints_carried = start.ranks().all(drive.carried.isZero(0));
  if (drive.only_joints_carried && drive.may_be_unfinished)
    trend.extrapolate(state.joints, joints.lagged);
  drive.carried += joint_loads(start, joints.lagged);
  return joints;
}

/// Adds the joints' thermal drift to a drive, and returns its virials.
std::vector<JointForce> add_joint_drift(const FluidSystem &fluid, FluidWarmStart &warm,
                                        const Thermal &thermal, Drive &drive)
{
  const Scene &scene = fluid.scene;
  JointDrift drift = joint_drift(scene, *fluid.mobility(warm), thermal,
                                 draw_drift_probe(scene, fluid.models, thermal));
  drive.loads.head(drift.loads.size()) += drift.loads;
  drive.joined_probe = std::move(drift.probe);
  if (std::optional<ShearStress> &target = drive.shear_stress) {
    Mat3 virial = Mat3::Zero();
    for (const JointForce &each : drift.forces) virial += each.virial + each.virial.transpose();
    target->stress += scene.ranks().total(virial.cwiseProduct(target->shear).sum()) /
                      (2 * std::abs(scene.space.cell.determinant()));
  }
  return std::move(drift.forces);
}

} // namespace

Integrator::Integrator(const IntegratorOptions &options, const Communicator &ranks)
    : options(options), ranks_(ranks), workspace_(std::make_unique<Workspace>())
{
}

Integrator::~Integrator() = default;

Step Integrator::step(Scene &scene, const BlobModels &models, Drive drive, double timestep)
{
  workspace_->scene = scene;
  workspace_->models = models;
  const Step &proposed = propose(workspace_->scene, workspace_->models, std::move(drive), timestep);
  Scene end = scene;
  end.space.strain = proposed.strain;
  end = end.after(proposed.move);
  verify(scene, end);
  Step taken = commit(end);
  scene = std::move(end);
  return taken;
}

const Step &Integrator::propose(const Scene &start, const BlobModels &models, Drive drive,
                                double timestep, const PairSource &pairs)
{
  const Profile::Timer timer(Stage::other, &profile);
  const FourierScope plans;
  current_.reset();
  const Index rows = 6 * Index{start.size()};
  if (count(models) != start.size() || drive.loads.size() != rows ||
      (drive.prescribed.size() > 0 && drive.prescribed.size() != rows))
    throw Error("the blob models or the drive are not for ", start.size(), " bodies");
  const std::int64_t earlier_products = profile[Stage::blob_product].count;
  const auto &scheme = scheme_of(options);
  state.velocities.follow(start, ranks_);
  state.contact.follow(start, ranks_);
  if (state.joints.follow(start.joints.get())) {
    state.velocities = {};
    workspace_->joint_trend = {};
  }

  // 1. The drive, with the lagged forces.
  scheme.prepare(drive, timestep);
  StepTerms terms{timestep, drive.gradient, std::nullopt};
  const JointStep joints = lag_forces(start, options, state, workspace_->joint_trend, terms, drive);
  terms.lubricated = options.fluid.lubrication;
  drive.last_step = terms.lubricated ? scheme.last_step(start, state, timestep) : std::nullopt;

  // 2. The mobility solve, and the trial step.
  MobilityCache &cache = workspace_->cache;
  FluidWarmStart &warm = workspace_->warm;
  cache.neighbors = state.contact.neighbors;
  cache.pair_source = pairs;

  GapSmoothing smoothing;
  if (options.contact && drive.thermal && drive.thermal->energy > 0)
    smoothing = {options.contact->dhat, drive.thermal->energy * timestep / options.fluid.viscosity};
  auto fluid = make_fluid_system(start, models, options.fluid, ranks_, cache, warm, smoothing);
  cache.pair_source = nullptr;
  state.contact.neighbors = cache.neighbors;
  Vector loads = joints.thermal ? drive.loads : Vector(); // without the drift
  std::vector<JointForce> drift;
  if (joints.thermal && joints.thermal->drift)
    drift = add_joint_drift(*fluid, warm, *joints.thermal, drive);
  Solution solution = fluid->solve(relative_drive(start, options.fluid, drive), warm);
  Vector velocities = lab_velocities(start, options.fluid, drive, solution.rigid.velocities);
  scheme.extrapolate(start, state, velocities, terms);
  std::optional<StressControl> control;
  if (drive.shear_stress) control.emplace(*fluid, drive, solution, timestep, warm);
  auto current = std::make_unique<CurrentStep>(
      CurrentStep{std::move(fluid), std::move(solution), {start.space, drive}, std::move(terms)});

  // 3. The correction by contacts and joints, and any change of the shear rate.
  Step &step = current->step;
  step.strain = start.space.strain;
  step.gradient = drive.gradient;
  if (options.contact || start.joints) {
    if (const std::optional<ContactOptions> &contact = options.contact;
        contact && drive.thermal && drive.thermal->energy > 0 && contact->friction &&
        contact->friction->resists())
      throw ContactError(friction_with_noise);
    const bool lagged = current->terms.lagged && start.ranks().any(!drive.carried.isZero(0));
    correct(*current, velocities,
            {current->terms.lagged.value_or(Vector()), scheme.forces_persist(), pairs,
             control ? &control->free_strain : nullptr, control ? control->spare_strain : 0,
             current->solution.residual ? &*current->solution.residual : nullptr,
             drive.gradient.col(2), start.joints ? &joints : nullptr});
    if (step.corrected || lagged || control || start.joints) velocities = step.move / timestep;
    // Rotations about several axes do not add up, so the mean angular velocity is not the move's.
    if (step.split) velocities.setZero();
    for (const Substep &substep : step.substeps) velocities += substep.move / timestep;
  } else {
    if (control) {
      step.added_strain = control->spare_strain;
      step.strain += step.added_strain * control->free_strain.gradient;
      velocities += step.added_strain / timestep * control->free_strain.move;
    }
    step.move = timestep * velocities;
  }
  if (control) {
    control->add_rate(step.added_strain / timestep, current->solution);
    current->terms.gradient = current->background.gradient = step.gradient = step.strain / timestep;
  }
  step.velocities = std::move(velocities);
  current->loads = std::move(joints.thermal ? loads : drive.loads);
  current->joint_drift = std::move(drift);
  current->terms.thermal_energy = drive.thermal ? drive.thermal->energy : 0;
  current->products = profile[Stage::blob_product].count - earlier_products;
  current_ = std::move(current);
  return step;
}

void Integrator::correct(CurrentStep &current, const Vector &velocities, const HostStep &host)
{
  const Scene &start = current.fluid->scene;
  current.corrected = true;
  ContactOptions contact = options.contact ? *options.contact : options_without_contact(start);
  contact.midpoint = scheme_of(options).midpoint_normals();
  Step &step = current.step;
  contact_stage(Stage::contact, ranks_, step, [&] {
    if (options.contact && contact.midpoint && !state.smallest_gap)
      state.smallest_gap = survey_movable_gaps(start).smallest;
    if (options.contact) current.memory = state.contact;
    static_cast<Correction &>(step) = solve_step_in_place(
        start, velocities, current.terms.timestep, *current.fluid->mobility(workspace_->warm),
        contact, current.memory, host);
  });
  current.unsolved_forces = step.forces;
  if (current.terms.lagged) current.unsolved_forces -= *current.terms.lagged;
  if (host.joints != nullptr)
    current.unsolved_forces +=
        joint_loads(start, step.joints) - joint_loads(start, host.joints->lagged);
}

void Integrator::verify(const Scene &before, const Scene &end)
{
  const Profile::Timer timer(Stage::other, &profile);
  if (!current_ || has_output()) throw Error("no step has been proposed");
  current_->status = CurrentStep::Status::unverified;
  if (!current_->corrected) return;
  contact_stage(Stage::verification, ranks_, current_->step, [&] {
    current_->joint_energies = verify_joints(end, contact_window(options)).energies;
    if (!options.contact) return;
    if (const auto violation = verify_step(
            before, end, options.contact->dhat,
            {&current_->step.move, current_->memory.neighbors.get(), &current_->step.substeps}))
      throw Error("the step is refused, for ",
                  before.prescribed(violation->pair) ? "" : "as it would be stored, ",
                  violation->reason);
  });
  current_->status = CurrentStep::Status::verified;
}

Step Integrator::commit(const Scene &end)
{
  const Profile::Timer timer(Stage::other, &profile);
  if (!current_ || has_output()) throw Error("no step has been proposed");
  CurrentStep &current = *current_;
  if (current.corrected && current.status != CurrentStep::Status::verified)
    throw Error("a step with contact or joints must be verified before it is committed");
  Step &step = current.step;
  const bool opened =
      options.contact && state.smallest_gap.value_or(infinity) < options.contact->dhat;
  step.instability =
      workspace_->monitor.observe({current.fluid->scene, current.fluid->models, current.loads, step,
                                   options, current.terms.timestep, current.terms.thermal_energy});
  const NarrowGaps *gaps = current.fluid->gaps();
  step.long_kicks = {workspace_->monitor.kicks.end_step(),
                     gaps != nullptr ? current.terms.timestep * gaps->allowed_step() : infinity};
  if (gaps != nullptr) step.inaccurate_gap = gaps->inaccurate_gap();
  if (options.contact) state.contact = std::move(current.memory);
  state.contact.transient = step.split || step.squeezed;
  scheme_of(options).record(current.fluid->scene, end, step, current.terms, opened, state);

  state.smallest_gap = options.contact ? std::optional(step.smallest_gap) : std::nullopt;
  if (const Scene &start = current.fluid->scene; start.joints) {
    for (int k = 0; k < count(current.joint_drift); ++k)
      step.joints[k].virial += current.joint_drift[k].virial;
    for (const JointForce &each : step.joints) current.contact_virial += each.virial;
    state.joints.record(start, step.joints);
    if (options.fluid.coupled && current.terms.lagged) workspace_->joint_trend.record(state.joints);
    if (current.terms.thermal_energy > 0)
      step.long_kicks.joint_rotation =
          workspace_->joint_kicks.add(state.joints, options.fluid.coupled);
    state.joints.record_energies(current.joint_energies);
  }
  current.wall_contact = contact_on_walls(step);
  for (const Correction::Flagged &each : step.flagged)
    if (is_body(each.pair.b))
      current.contact_virial += current.fluid->scene.separation(each.pair) * each.force.transpose();
  current.status = CurrentStep::Status::committed;

  return std::move(step);
}

void Integrator::renumber(const Renumbering &ids)
{
  state.contact.renumber(ids);
  state.velocities.renumber(ids);
  state.joints.renumber(ids);
  workspace_->monitor.renumber(ids);
}

bool Integrator::has_output() const
{
  return current_ && current_->status == CurrentStep::Status::committed;
}

const Integrator::CurrentStep &Integrator::committed() const
{
  if (!has_output()) throw Error("no step has been committed, so there is no output");
  return *current_;
}

const Solution &Integrator::solution_with_contact()
{
  const Profile::Timer timer(Stage::other, &profile);
  const std::int64_t earlier_products = profile[Stage::blob_product].count;
  if (const CurrentStep &current = committed(); current.corrected && !current.solution.added_loads)
    current_->solution = current.completed(workspace_->warm.response);
  current_->products += profile[Stage::blob_product].count - earlier_products;
  return current_->solution;
}

std::vector<Mat3> Integrator::stresslets()
{
  return committed().fluid->stresslets(solution_with_contact());
}

Vector Integrator::holding_loads()
{
  return committed().fluid->holding_loads(solution_with_contact());
}

Points Integrator::flow_at(Points probes) const
{
  const CurrentStep &current = committed();
  auto guess = workspace_->warm.response;
  return current.background.flow_at(
      current.fluid->scene.space, std::move(probes), [&](const Points &in_fluid) {
        return current.fluid->disturbance_at(current.completed(guess), in_fluid);
      });
}

std::array<Vec3, 2> Integrator::wall_forces() const
{
  const CurrentStep &current = committed();
  const FluidSystem &fluid = *current.fluid;
  auto guess = workspace_->warm.response;
  std::array<Vec3, 2> forces =
      current.background.wall_forces(fluid.scene.space, fluid.options.viscosity);
  const std::array<Vec3, 2> disturbance = fluid.disturbance_on_walls(current.completed(guess));
  for (int k = 0; k < 2; ++k) {
    Vec3 contact = current.wall_contact[k];
    fluid.scene.ranks().sum(contact.data(), 3);
    forces[k] += disturbance[k] + contact;
  }
  return forces;
}

Mat3 Integrator::virial() const
{
  const CurrentStep &current = committed();
  const FluidSystem &fluid = *current.fluid;
  auto guess = workspace_->warm.response;
  const Solution solution = current.completed(guess);
  const std::vector<Mat3> stresslets = fluid.stresslets(solution);
  const std::vector<Mat3> moments = fluid.lubrication_moments(solution);
  Mat3 sum = (current.contact_virial + current.contact_virial.transpose()) / 2;
  for (int i = 0; i < fluid.scene.owned(); ++i)
    sum += stresslets[i] + moments[i].trace() / 3 * Mat3::Identity();
  fluid.scene.ranks().sum(sum.data(), sum.size());
  return sum;
}

int Integrator::products() const
{
  return static_cast<int>(committed().products);
}

} // namespace multiblob
