// One time step of the Stepper, including retries and recovery from errors.
#include "step/stepper.h"

#include "host/box.h"
#include "host/diagnostics.h"

#include "multiblob/fluid/boundary_rules.hpp"
#include "multiblob/guarantee/gaps.hpp"

#include "atom.h"
#include "domain.h"
#include "force.h"
#include "update.h"

namespace multiblob::lammps {

namespace {

/// Returns the most periods that a body crosses. Throws if image flags cannot count them.
double check_periods(const Scene &scene, const Vector &move)
{
  if (!scene.space.any_periodic()) return 0;
  const Mat3 inverse =
      periodic_edges(scene.space.cell.inverse().transpose(), scene.space).transpose();
  double most = 0;
  for (int i = 0; i < scene.size(); ++i) {
    const double periods = (inverse * six(move, i).head<3>()).lpNorm<Eigen::Infinity>();
    if (periods > IMGMAX && std::isfinite(periods))
      throw Error("the step is too long: it takes ", scene.name(i), " across the periodic box ",
                  periods, " times. Shorten the time step, or check the forces");
    most = std::max(most, periods);
  }
  return most;
}

void check_distances(const Scene &scene, const Vector &move, double longest)
{
  for (int i = 0; longest < infinity && i < scene.size(); ++i)
    if (const double distance = six(move, i).head<3>().norm(); distance > longest)
      throw Error(
          "the step is too long: it moves ", scene.name(i), " by ", distance, ", and LAMMPS ",
          "cannot divide so large a box into bins. Shorten the time step, or check the forces");
}

/// Joined bodies may overlap, and have contact again once their joint breaks. They are then taken
/// to be thinner at the start of the step, so that it pushes them apart as if they grew.
void swell_out_of_overlaps(Scene &scene)
{
  constexpr double share = 0.501; // of the depth for each body, with a margin for rounding
  if (!overlapping(scene, survey_movable_gaps(scene).smallest)) return;
  const std::vector<double> gaps = survey_gaps(scene).nearest;
  for (int i = 0; i < scene.size(); ++i) scene.bodies[i].swell = share * std::max(0.0, -gaps[i]);
}

/// Sets LAMMPS's step counters back to the previous step for its own lifetime, so that variables
/// give the values that they would have given then.
class PreviousStep {
public:
  explicit PreviousStep(LAMMPS_NS::Update &update)
      : clocks_{&update.ntimestep, &update.eflag_global, &update.eflag_atom, &update.vflag_global,
                &update.vflag_atom}
  {
    const LAMMPS_NS::bigint now = update.ntimestep;
    for (int k = 0; k < count(clocks_); ++k)
      saved_[k] = std::exchange(*clocks_[k], std::min(*clocks_[k], now - 1));
  }
  PreviousStep(const PreviousStep &) = delete;
  ~PreviousStep()
  {
    for (int k = 0; k < count(clocks_); ++k) *clocks_[k] = saved_[k];
  }

private:
  std::array<LAMMPS_NS::bigint *, 5> clocks_;
  std::array<LAMMPS_NS::bigint, 5> saved_{};
};

} // namespace

struct Stepper::Attempt {
  explicit Attempt(const LAMMPS_NS::Domain &domain)
      : low(domain.boxlo), high(domain.boxhi), tilts(domain.xy, domain.xz, domain.yz)
  {
  }

  Vec3 low, high, tilts;                    ///< the box before the step
  std::vector<std::array<double, 2>> sizes; ///< the radius and mass of each owned atom
  std::optional<bool> grows;                ///< whether fix adapt acts, once it has been called
  bool grown = false;                       ///< true while `sizes` holds the old values
  Space space;
  double periods = 0; ///< the most that a body of this rank crosses

  std::shared_ptr<const Snapshot> before; ///< the bodies as LAMMPS stored them
  std::shared_ptr<const Snapshot> start;  ///< the same bodies with their new sizes
  Vector stored_move;                     ///< empty until the atoms have been moved
};

void Stepper::take_step()
{
  const Profile::Timer timer(Stage::other, &integrator_.profile);
  if (contact_ != nullptr && contact_->summary.steps == 0) contact_->summary.started = MPI_Wtime();
  rescheduled_.restore();
  check_changes();
  if (!in_run_) { // Only now have all fixes added their forces, which a variable may read.
    const PreviousStep clock(*update);
    checks_.check_zeroed_forces(solid_bit());
    evaluate_variables();
    if (has_history() && !last_drive.matches(checksum(observe(0)))) history() = {};
  }
  follow_bodies();
  follow_joints();
  joints_.evaluate_end();

  Attempt attempt(*domain);
  solved_.reset();
  wall_forces_.reset();
  try {
    ranks_.together([&] {
      attempt.space = space();
      check_flow(variables_.gradient, attempt.space, settings_.fluid);
      deform_box(attempt.space);
      for (double margin = partition_.expected_margin();; margin = -infinity) {
        try {
          return store_output(attempt, advance(attempt, margin));
        } catch (const ThinHalo &thin) { // Try again with a wider halo.
          MULTIBLOB_ASSERT(attempt.start != nullptr);
          partition_.widen_halo(*attempt.start, thin.lack);
          restore_atoms(attempt);
        }
      }
    });
  } catch (const Error &failure) {
    undo(attempt);
    const bool of_contact =
        contact_ != nullptr && dynamic_cast<const ContactError *>(&failure) != nullptr;
    guarded(lmp, of_contact ? ContactStep::command : command, [&] {
      throw Error(failure.what(), ". The bodies are left where step ", update->ntimestep - 1,
                  " put them");
    });
  }

  if (joints_.may_have_grown()) joints_.cover(*latest);
  joints_.changed_in_run = false;

  // Fixes such as balance and deposit may act before this one in LAMMPS's exchange, and assume
  // that no atom is a whole period outside the box.
  constexpr double long_move_in_periods = 0.25;
  const bool long_move =
      attempt.space.any_periodic() && ranks_.any(attempt.periods > long_move_in_periods);
  if (long_move) remap_far_atoms(lmp, fix_.groupbit);
  // With no pair style, reneighboring is cheap and no skin triggers it, so every step forces it.
  if (long_move || force->pair == nullptr) fix_.next_reneighbor = update->ntimestep;
}

/// Makes the state follow any bodies that have changed their IDs, or their ranks by `fix balance`.
void Stepper::follow_bodies()
{
  if (ranks_.size() > 1) {
    const auto now = subdomain_of(lmp);
    if (ranks_.any(!now.isApprox(std::exchange(subdomain_, now), wrap_round_off)))
      partition_.discard_layout();
  }
  if (!identities_.changed()) return;
  partition_.discard_layout();
  if (settings_.molecules && in_run_) make_rigid(true); // A new molecule takes its own shape.
  const ContactStep::Attachment attachment(contact_, integrator_);
  // Without a state only the stability monitor needs the changes, and it can do without those of
  // other ranks. That saves gathering all IDs in the first step.
  const bool has_state = has_history() || !integrator_.state.joints.entries().empty() ||
                         ranks_.any(!integrator_.state.contact.loads.empty());
  integrator_.renumber(identities_.update(has_state ? ranks_ : Communicator::alone()));
}

Step Stepper::advance(Attempt &attempt, double margin)
{
  // 1. Take a snapshot of the bodies.
  const Snapshot &start = snapshot_start(attempt, margin);

  // 2. Propose a move, which includes the contact correction.
  const ContactStep::Attachment attachment(contact_, integrator_);
  PairSource pairs;
  if (contact_ != nullptr)
    pairs = [this, &start](double distance) { return contact_->pairs.within(distance, start); };
  const Step &step =
      integrator_.propose(start.scene, start.models, checked_drive(start), update->dt, pairs);

  // 3. Store the move in LAMMPS's arrays, and read the rounded coordinates back if they matter.
  if (rheometer_ != nullptr) {
    Space sheared = attempt.space;
    sheared.strain = step.strain;
    rheometer_->tilt_box(sheared);
    changes_.expect_box(sheared);
  }
  attempt.periods = check_periods(start.scene, step.move);
  check_distances(start.scene, step.move, longest_binned_move(lmp));
  store_.store_positions(start, step.move);
  attempt.stored_move = step.move;
  if (contact_ != nullptr || settings_.molecules || settings_.order == 2 || !joints_.empty())
    latest = snapshot(space(), true);

  // 4. Verify the gaps at the stored coordinates.
  integrator_.verify(attempt.before->scene, latest->scene);

  // 5. Commit the step.
  return integrator_.commit(latest->scene);
}

/// Applies this step's change of the box, and sets the strain of `space` to match.
void Stepper::deform_box(Space &space)
{
  changes_.clear();
  strained_.reset();
  if (!space.any_periodic()) return;
  if (rheometer_ != nullptr) { // The box is tilted once the step has been found.
    space.strain = rheometer_strain();
    return;
  }
  const bool follows_flow = settings_.fluid.joins_bodies() || !variables_.gradient.isZero(0);
  if (solid_bit() == 0 && !follows_flow && joints_.empty()) {
    if (rescheduled_.change_box() && settings_.molecules) make_rigid(true);
    space = this->space();
    return;
  }
  const Mat3 expected = update->dt * variables_.gradient;
  if (rescheduled_.changes_box()) changes_.record_atoms(0);
  if (rescheduled_.change_box())
    changes_.check();
  else if (!periodic_edges(expected * space.cell, space).isZero(0))
    throw Error("a periodic box must deform with the flow. Add a fix deform that matches it, ",
                "acts in every step, and has \"remap none\"");
  changes_.clear();
  space.strain = strain_to(space, space_of(lmp).cell, expected);
  changes_.expect_box(space);
  if (follows_flow) strained_ = space;
}

/// The strain that matches the bodies' step, which at order 2 extrapolates a changing rate.
Mat3 Stepper::rheometer_strain()
{
  const Mat3 &gradient = variables_.gradient;
  if (settings_.order == 1) return update->dt * gradient;
  // A rate that changes by this share in one step has jumped, and shows no trend.
  constexpr double jump = 0.5;
  const Mat3 &last = history().gradient();
  if ((gradient - last).norm() > jump * std::max(gradient.norm(), last.norm())) history() = {};
  return update->dt * (gradient + history().extrapolation(gradient, update->dt));
}

void Stepper::swap_sizes(Attempt &attempt)
{
  for (int i = 0; i < count(attempt.sizes); ++i) {
    std::swap(atom->radius[i], attempt.sizes[i][0]);
    std::swap(atom->rmass[i], attempt.sizes[i][1]);
  }
  attempt.grown = !attempt.grown;
}

/// Takes the snapshot from which the step starts, after `fix adapt` has changed any radii.
const Snapshot &Stepper::snapshot_start(Attempt &attempt, double margin)
{
  const std::shared_ptr<Snapshot> before = snapshot(attempt.space, in_run_, margin);
  attempt.start = attempt.before = latest = before;
  in_run_ = true;
  if (joints_.changed_in_run && contact_ != nullptr) swell_out_of_overlaps(before->scene);
  if (!rescheduled_.changes_radii()) return *attempt.start;

  if (attempt.grows) {
    swap_sizes(attempt);
  } else {
    for (int i = 0; i < atom->nlocal; ++i)
      attempt.sizes.push_back({atom->radius[i], atom->rmass[i]});
    attempt.grown = true;
    attempt.grows = rescheduled_.change_radii();
  }
  if (!*attempt.grows) return *attempt.start;
  const std::shared_ptr<Snapshot> grown = snapshot(attempt.space, true, -infinity);
  for (int i = 0; i < grown->scene.size(); ++i) {
    double &swell = grown->scene.bodies[i].swell;
    swell = before->scene.bodies[i].swell;
    for (int k = grown->first_atom[i]; k < grown->first_atom[i + 1]; ++k)
      if (settings_.types[grown->atoms[k].type].own_size(grown->is_molecule(i)))
        swell = std::max(swell, grown->atoms[k].radius - attempt.before->atoms[k].radius);
  }
  attempt.start = latest = grown;
  return *grown;
}

/// Returns this step's drive. It also sets the viscosity, and warns about unresolved motion.
Drive Stepper::checked_drive(const Snapshot &start)
{
  const double temperature = variables_.temperature;
  if (!(variables_.viscosity > 0))
    throw Error("the viscosity eta must be positive, not ", variables_.viscosity);
  if (!(temperature >= 0 && std::isfinite(temperature)))
    throw Error("the temperature of temp must be finite, and zero or more, not ", temperature);
  Drive drive = drive_of(start);
  if (temperature > 0)
    drive.thermal = {force->boltz * temperature, update->dt, settings_.seed, update->ntimestep};
  if (rheometer_ != nullptr) drive.shear_stress = rheometer_->shear_stress(start);
  checks_.check_spin(start, drive);
  checks_.check_origins(start, drive);
  checks_.check_resolution(start);
  integrator_.options.fluid.viscosity = force->vxmu2f * variables_.viscosity;
  return drive;
}

void Stepper::restore_atoms(Attempt &attempt)
{
  if (attempt.grown) swap_sizes(attempt);
  if (!attempt.before) return;
  latest = attempt.before;
  if (attempt.stored_move.size() > 0)
    store_.restore(*latest, std::exchange(attempt.stored_move, {}));
}

void Stepper::undo(Attempt &attempt)
{
  changes_.clear();
  rescheduled_.restore();
  in_run_ = false;
  solved_.reset();
  std::copy_n(attempt.low.data(), 3, domain->boxlo);
  std::copy_n(attempt.high.data(), 3, domain->boxhi);
  std::tie(domain->xy, domain->xz, domain->yz) =
      std::tie(attempt.tilts.x(), attempt.tilts.y(), attempt.tilts.z());
  domain->set_global_box();
  domain->set_local_box();
  restore_atoms(attempt);
  if (attempt.before)
    store_.store_velocities(*latest, Vector::Zero(6 * Index{latest->scene.size()}), Mat3::Zero());
}

void Stepper::store_output(const Attempt &attempt, Step step)
{
  const Snapshot &start = *attempt.start;
  solved_ = attempt.start;
  store_.store_velocities(*latest, step.velocities, step.gradient);
  if (rheometer_ != nullptr)
    rheometer_->record(step, start, integrator_.options.fluid.viscosity,
                       force->boltz * variables_.temperature);
  if (!settings_.holds.empty()) store_.store_holding_loads(start, integrator_.holding_loads());
  if (fix_.thermo_virial != 0) {
    std::vector<Mat3> virials = integrator_.stresslets();
    // LAMMPS tallies a force at its atom, but the rigid body transmits it to the reference point.
    for (int i = 0; i < start.scene.size(); ++i) virials[i] -= start.force_moment(i);
    store_.store_virials(start, virials, columns_);
  }
  products_ = integrator_.products();
  if (step.instability) checks_.report_instability(start.scene, *step.instability);
  checks_.report_long_kicks(step.long_kicks);
  checks_.note_inaccurate_gap(step.inaccurate_gap);
  summary_.add(start.scene);
  if (contact_ != nullptr) contact_->publish(std::move(step), attempt.start, store_);
  if (contact_ != nullptr || rheometer_ != nullptr || !start.scene.space.strain.isZero(0))
    changes_.record_atoms(solid_bit());
}

} // namespace multiblob::lammps
