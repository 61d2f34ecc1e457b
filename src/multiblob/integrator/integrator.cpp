#include "multiblob/integrator/integrator.hpp"

#include "multiblob/fluid/fluid_system.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/guarantee/verify_step.hpp"
#include "multiblob/hydro/fft/fourier.hpp"
#include "multiblob/integrator/instability.hpp"
#include "multiblob/integrator/schemes.hpp"
#include "multiblob/integrator/stress_control.hpp"

namespace multiblob {

/// What lasts for many steps, and does not affect their results.
struct Integrator::Workspace {
  MobilityCache cache;
  FluidWarmStart warm;
  StabilityMonitor monitor;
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
  bool has_contact = false;
  Step step = {};
  Vector loads = {}; ///< of the drive
  std::int64_t products = 0;
  ContactMemory memory = {};             ///< for the next step
  Vector unsolved_forces = {};           ///< the contact forces that `solution` lacks at first
  std::array<Vec3, 2> wall_contact = {}; ///< this rank's contact forces on the walls
  Mat3 contact_virial = Mat3::Zero();    ///< of this rank's pairs

  /// The solution with all the contact forces.
  Solution completed(std::optional<FluidWarmStart::Response> &guess) const
  {
    if (solution.added_loads || !has_contact) return solution;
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

  // 1. The drive, with the lagged contact forces.
  scheme.prepare(drive, timestep);
  StepTerms terms{timestep, drive.gradient, std::nullopt};
  if (options.contact && scheme.forces_persist() && can_carry_forces(*options.contact))
    terms.lagged = scheme.lagged_forces(start, state);
  drive.carried = terms.lagged.value_or(Vector());
  drive.may_be_unfinished = terms.lagged && !scheme.midpoint_normals() && !drive.shear_stress;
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
  Solution solution = fluid->solve(relative_drive(start, options.fluid, drive), warm);
  Vector velocities = lab_velocities(start, options.fluid, drive, solution.rigid.velocities);
  scheme.extrapolate(start, state, velocities, terms);
  std::optional<StressControl> control;
  if (drive.shear_stress) control.emplace(*fluid, drive, solution, timestep, warm);
  auto current = std::make_unique<CurrentStep>(
      CurrentStep{std::move(fluid), std::move(solution), {start.space, drive}, std::move(terms)});

  // 3. The contact correction, and any change of the shear rate.
  Step &step = current->step;
  step.strain = start.space.strain;
  step.gradient = drive.gradient;
  if (options.contact) {
    current->has_contact = true;
    ContactOptions contact = *options.contact;
    contact.midpoint = scheme.midpoint_normals();
    if (drive.thermal && drive.thermal->energy > 0 && contact.friction &&
        contact.friction->resists())
      throw ContactError(friction_with_noise);
    const bool lagged = current->terms.lagged && start.ranks().any(!drive.carried.isZero(0));
    const HostStep host{std::move(drive.carried),
                        scheme.forces_persist(),
                        pairs,
                        control ? &control->free_strain : nullptr,
                        control ? control->spare_strain : 0,
                        current->solution.residual ? &*current->solution.residual : nullptr,
                        drive.gradient.col(2)};
    contact_stage(Stage::contact, ranks_, step, [&] {
      if (contact.midpoint && !state.smallest_gap)
        state.smallest_gap = survey_movable_gaps(start).smallest;
      current->memory = state.contact;
      static_cast<Correction &>(step) =
          solve_step_in_place(start, velocities, timestep, *current->fluid->mobility(warm), contact,
                              current->memory, host);
    });
    if (step.corrected || lagged || control) velocities = step.move / timestep;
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
  current->loads = std::move(drive.loads);
  current->terms.thermal_energy = drive.thermal ? drive.thermal->energy : 0;
  current->products = profile[Stage::blob_product].count - earlier_products;
  current_ = std::move(current);
  return step;
}

void Integrator::verify(const Scene &before, const Scene &end)
{
  const Profile::Timer timer(Stage::other, &profile);
  if (!current_ || has_output()) throw Error("no step has been proposed");
  current_->status = CurrentStep::Status::unverified;
  if (!options.contact) return;
  contact_stage(Stage::verification, ranks_, current_->step, [&] {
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
  if (current.has_contact && current.status != CurrentStep::Status::verified)
    throw Error("a step with contact must be verified before it is committed");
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
  current.unsolved_forces = step.forces;
  if (current.terms.lagged) current.unsolved_forces -= *current.terms.lagged;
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
  if (const CurrentStep &current = committed();
      current.has_contact && !current.solution.added_loads)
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
