// One step of the stepper, from a snapshot to the next.
#include "step/stepper.h"

#include "bodies/fluid_columns.h"
#include "host/box.h"
#include "host/guarded.h"

#include "multiblob/fluid/boundary_rules.hpp"

#include "atom.h"
#include "force.h"
#include "update.h"

#include <algorithm>
#include <utility>

namespace multiblob::lammps {

namespace {

/// A body's image flags must be able to count the periods that it crosses.
void check_periods(const Scene &scene, const Vector &move)
{
  if (!scene.space.any_periodic()) return;
  const Mat3 inverse =
      periodic_edges(scene.space.cell.inverse().transpose(), scene.space).transpose();
  for (int i = 0; i < scene.size(); ++i)
    if (const double periods = (inverse * six(move, i).head<3>()).lpNorm<Eigen::Infinity>();
        periods > IMGMAX && std::isfinite(periods))
      throw Error("the step is too long: it takes ", scene.name(i), " across the periodic box ",
                  periods, " times. Shorten the time step, or check the forces");
}

} // namespace

struct Stepper::Attempt {
  explicit Attempt(LAMMPS_NS::LAMMPS *lmp) : box(lmp) {}

  SavedBox box;
  std::vector<std::array<double, 2>> sizes; ///< each local atom's radius and mass, if they change
  std::optional<bool> grows;                ///< whether they do, once that is known
  bool grown = false;                       ///< LAMMPS has the new ones, and `sizes` the old
  Space space;

  std::shared_ptr<const Snapshot> before; ///< as LAMMPS stored the bodies
  std::shared_ptr<const Snapshot> start;  ///< the same, with the sizes to which they swell
  Vector stored_move;                     ///< the move that has been stored, if one has
};

void Stepper::take_step()
{
  const double started = MPI_Wtime();
  const Profile::Timer timer(Stage::other, &integrator_.profile);
  rescheduled_.restore();
  check_changes();
  if (!in_run_) { // only now have all fixes added their forces, which a variable may read
    const PreviousStep clock(lmp);
    checks_.check_zeroed_forces(solid_bit());
    variables_.evaluate();
  }
  ContactStep *contact = ContactStep::of(lmp);
  integrator_.options.contact.reset();
  if (contact != nullptr) {
    if (contact->summary.steps == 0) contact->summary.started = started;
    contact->attach(integrator_);
  }

  Attempt attempt(lmp);
  solved_.reset();
  wall_forces_.reset();
  try {
    ranks_.together([&] {
      attempt.space = space();
      check_flow(variables_.gradient(), attempt.space, settings_.fluid);
      deform_box(attempt.space);
      for (double margin = partition_.expected_margin();; margin = -infinity) {
        snapshot_start(attempt, margin);
        try {
          return advance(attempt, contact);
        } catch (const ThinHalo &thin) { // try again, with a wider halo
          partition_.widen_halo(*attempt.start, thin.lack);
          restore_atoms(attempt);
        }
      }
    });
  } catch (const Error &failure) {
    undo(attempt);
    const bool of_contact = dynamic_cast<const ContactError *>(&failure) != nullptr;
    guarded(lmp, of_contact ? ContactStep::command : command, [&] {
      throw Error(failure.what(), ". The bodies are left where step ", update->ntimestep - 1,
                  " put them");
    });
  }
}

void Stepper::advance(Attempt &attempt, ContactStep *contact)
{
  const Snapshot &start = *attempt.start;
  PairSource listed;
  if (contact != nullptr)
    listed = [&](double distance) { return contact->listed.within(distance, start); };

  const Step &step =
      integrator_.propose(start.scene, start.models, checked_drive(start), update->dt, listed);
  check_periods(start.scene, step.move);
  store_.store_positions(start, step.move);
  attempt.stored_move = step.move;
  if (contact != nullptr || settings_.molecules || settings_.order == 2)
    latest = std::make_shared<Snapshot>(snapshot(space(), true));
  integrator_.verify(attempt.before->scene, latest->scene);
  store_output(attempt, integrator_.commit(latest->scene), contact);
}

bool Stepper::box_follows_flow() const
{
  return settings_.fluid.coupled || !variables_.gradient().isZero(0);
}

/// Has the box make this step's change, and gives `space` that strain.
void Stepper::deform_box(Space &space)
{
  changes_.clear();
  strained_.reset();
  if (!space.any_periodic()) return;
  if (solid_bit() == 0 && !box_follows_flow()) {
    if (rescheduled_.change_box() && settings_.molecules) make_rigid(true);
    space = this->space();
    return;
  }
  const Mat3 expected = update->dt * variables_.gradient();
  if (rescheduled_.changes_box()) changes_.record_atoms(0);
  if (rescheduled_.change_box())
    changes_.check();
  else if (!periodic_edges(expected * space.cell, space).isZero(0))
    throw Error("a periodic box must deform with the flow. Add a fix deform that matches it, ",
                "acts in every step, and has \"remap none\"");
  changes_.clear();
  space.strain = strain_to(space, space_of(lmp).cell, expected);
  changes_.expect_box(space);
  if (box_follows_flow()) strained_ = space;
}

void Stepper::swap_sizes(Attempt &attempt)
{
  for (int i = 0; i < count(attempt.sizes); ++i) {
    std::swap(atom->radius[i], attempt.sizes[i][0]);
    std::swap(atom->rmass[i], attempt.sizes[i][1]);
  }
  attempt.grown = !attempt.grown;
}

void Stepper::snapshot_start(Attempt &attempt, double margin)
{
  latest = std::make_shared<Snapshot>(snapshot(attempt.space, in_run_, margin));
  attempt.start = attempt.before = latest;
  if (!in_run_ && has_history() && !last_drive.matches(checksum(*latest)))
    integrator_.state.velocities = {};
  in_run_ = true;
  if (!rescheduled_.changes_radii()) return;

  if (attempt.grows) {
    swap_sizes(attempt);
  } else {
    for (int i = 0; i < atom->nlocal; ++i)
      attempt.sizes.push_back({atom->radius[i], atom->rmass[i]});
    attempt.grown = true;
    attempt.grows = rescheduled_.change_radii();
  }
  if (!*attempt.grows) return;
  Snapshot grown = snapshot(attempt.space, true, -infinity);
  for (int i = 0; i < grown.scene.size(); ++i) {
    double &swell = grown.scene.bodies[i].swell;
    for (int k = grown.first_atom[i]; k < grown.first_atom[i + 1]; ++k)
      if (settings_.types[grown.atoms[k].type].own_size(settings_.molecules))
        swell = std::max(swell, grown.atoms[k].radius - attempt.before->atoms[k].radius);
  }
  attempt.start = latest = std::make_shared<Snapshot>(std::move(grown));
}

/// This step's drive. It also sets the viscosity, and warns of what the blobs do not resolve.
Drive Stepper::checked_drive(const Snapshot &start)
{
  const double temperature = variables_.temperature();
  if (!(variables_.viscosity() > 0))
    throw Error("the viscosity eta must be positive, not ", variables_.viscosity());
  if (!(temperature >= 0 && std::isfinite(temperature)))
    throw Error("the temperature of temp must be finite, and zero or more, not ", temperature);
  Drive drive = drive_of(start);
  if (temperature > 0)
    drive.thermal = {force->boltz * temperature, update->dt, settings_.seed, update->ntimestep};
  checks_.check_spin(start, drive);
  checks_.check_resolution(start);
  integrator_.options.fluid.viscosity = force->vxmu2f * variables_.viscosity();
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
  attempt.box.restore();
  restore_atoms(attempt);
  if (attempt.before)
    store_.store_velocities(*latest, Vector::Zero(6 * Index{latest->scene.size()}), Mat3::Zero());
}

void Stepper::store_output(const Attempt &attempt, Step step, ContactStep *contact)
{
  const Snapshot &start = *attempt.start;
  solved_ = attempt.start;
  store_.store_velocities(*latest, step.velocities, variables_.gradient());
  if (!settings_.holds.empty()) store_.store_holding_loads(start, integrator_.holding_loads());
  if (fix_.thermo_virial != 0) {
    std::vector<Mat3> virials = integrator_.stresslets();
    // LAMMPS counts a site's force where the site is, and rigidity carries it to the centre.
    for (int i = 0; i < start.scene.size(); ++i) virials[i] -= start.force_moment(i);
    store_.store_virials(start, virials, columns_, FluidColumns::virial);
  }
  products_ = integrator_.products();
  summary_.add(start.scene);
  if (contact != nullptr) contact->publish(std::move(step), attempt.start, store_);
  if (contact != nullptr || !start.scene.space.strain.isZero(0)) changes_.record_atoms(solid_bit());
}

} // namespace multiblob::lammps
