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

struct Stepper::Step {
  explicit Step(LAMMPS_NS::LAMMPS *lmp) : box(lmp) {}

  SavedBox box;
  std::vector<std::array<double, 2>> sizes; ///< each local atom's radius and mass, if they change
  std::optional<bool> grows;                ///< whether they do, once that is known
  bool grown = false;                       ///< LAMMPS has the new ones, and `sizes` the old
  Space space;

  std::shared_ptr<const Snapshot> before; ///< as LAMMPS stored the bodies
  std::shared_ptr<const Snapshot> start;  ///< the same, with the sizes to which they swell
  Vector placed;                          ///< the move that has been stored, if one has
};

void Stepper::take_step()
{
  const double started = MPI_Wtime();
  borrowed_.give_back();
  audit();
  if (!in_run_) { // only now have all fixes added their forces, which a variable may read
    const PreviousStep clock(lmp);
    advice_.on_held_atoms(solid_bit());
    variables_.evaluate();
  }
  if (ContactStep *contact = ContactStep::of(lmp); contact != nullptr && contact->tally.steps == 0)
    contact->tally.started = started;

  Step step(lmp);
  solved_.reset();
  wall_forces_.reset();
  try {
    ranks_.together([&] { attempt(step); });
  } catch (const Error &failure) {
    undo(step);
    const auto *contact = dynamic_cast<const ContactError *>(&failure);
    guarded(lmp, contact != nullptr ? ContactStep::command : command, [&] {
      throw Error(failure.what(), ". The bodies are left where step ", update->ntimestep - 1,
                  " put them");
    });
  }
}

void Stepper::attempt(Step &step)
{
  step.space = space();
  check_flow(variables_.gradient(), step.space, settings_.fluid);
  deform_box(step.space);
  for (double margin = partition_.expected_margin();; margin = -infinity) {
    begin(step, margin);
    try {
      return advance(step);
    } catch (const ThinHalo &thin) {
      partition_.note_lack(*step.start, thin.lack);
      put_back(step);
    }
  }
}

bool Stepper::box_follows_flow() const
{
  return settings_.fluid.coupled || !variables_.gradient().isZero(0);
}

/// Has the box make this step's change, and gives `space` that strain.
void Stepper::deform_box(Space &space)
{
  audit_.release();
  strained_.reset();
  if (!space.any_periodic()) return;
  if (solid_bit() == 0 && !box_follows_flow()) {
    if (borrowed_.change_box() && settings_.molecules) make_rigid(true);
    space = this->space();
    return;
  }
  const Mat3 expected = update->dt * variables_.gradient();
  if (borrowed_.changes_box()) audit_.watch_atoms(0);
  if (borrowed_.change_box())
    audit_.check();
  else if (!periodic_edges(expected * space.cell, space).isZero(0))
    throw Error("a periodic box must deform with the flow. Add a fix deform that matches it, ",
                "acts in every step, and has \"remap none\"");
  audit_.release();
  space.strain = strain_to(space, space_of(lmp).cell, expected);
  audit_.watch_box(space);
  if (box_follows_flow()) strained_ = space;
}

void Stepper::swap_sizes(Step &step)
{
  for (int i = 0; i < count(step.sizes); ++i) {
    std::swap(atom->radius[i], step.sizes[i][0]);
    std::swap(atom->rmass[i], step.sizes[i][1]);
  }
  step.grown = !step.grown;
}

void Stepper::begin(Step &step, double margin)
{
  latest = std::make_shared<Snapshot>(snapshot(step.space, in_run_, margin));
  step.start = step.before = latest;
  if (!in_run_ && has_history() && !last_drive.matches(digest(*latest))) history = {};
  in_run_ = true;
  history.follow(latest->scene, ranks_);
  if (ContactStep *contact = ContactStep::of(lmp)) contact->follow(latest->scene);
  if (!borrowed_.changes_radii()) return;

  if (step.grows) {
    swap_sizes(step);
  } else {
    for (int i = 0; i < atom->nlocal; ++i) step.sizes.push_back({atom->radius[i], atom->rmass[i]});
    step.grown = true;
    step.grows = borrowed_.change_radii();
  }
  if (!*step.grows) return;
  Snapshot grown = snapshot(step.space, true, -infinity);
  for (int i = 0; i < grown.scene.size(); ++i) {
    double &swell = grown.scene.bodies[i].swell;
    for (int k = grown.first_atom[i]; k < grown.first_atom[i + 1]; ++k)
      if (settings_.types[grown.atoms[k].type].own_size(settings_.molecules))
        swell = std::max(swell, grown.atoms[k].radius - step.before->atoms[k].radius);
  }
  step.start = latest = std::make_shared<Snapshot>(std::move(grown));
}

/// The last step's contact forces, if the trial solve is to carry them; or nothing.
Vector Stepper::carried_forces(const Scene &scene) const
{
  const ContactStep *contact = ContactStep::of(lmp);
  if (contact == nullptr || !contact->carries_forces()) return {};
  return settings_.order == 2 ? history.forces(scene) : contact->last_forces(scene);
}

Vector Stepper::trial_velocities(const Snapshot &start, const Vector &carried)
{
  const double temperature = variables_.temperature();
  if (!(variables_.viscosity() > 0))
    throw Error("the viscosity eta must be positive, not ", variables_.viscosity());
  if (!(temperature >= 0 && std::isfinite(temperature)))
    throw Error("the temperature of temp must be finite, and zero or more, not ", temperature);
  Drive drive = drive_of(start);
  drive.carried = carried;
  if (temperature > 0) {
    if (!(update->dt > 0)) throw Error("temp needs a positive time step");
    drive.thermal = {force->boltz * temperature, update->dt, settings_.seed, update->ntimestep};
  }
  advice_.on_spin(start, drive);
  advice_.watch_gaps(start);
  fluid_->set_viscosity(force->vxmu2f * variables_.viscosity());
  fluid_->place(start.scene, start.kinds);
  return fluid_->velocities(drive);
}

void Stepper::advance(Step &step)
{
  const Snapshot &start = *step.start;
  ContactStep *contact = ContactStep::of(lmp);
  const Vector carried = carried_forces(start.scene);
  // Without the forces that it was made with, the history would see their loss as a trend.
  const bool carries = contact != nullptr && contact->carries_forces();
  const Communicator &owners = start.scene.ranks();
  if (settings_.order == 1 || (!carries && owners.any(!history.forces(start.scene).isZero(0))))
    history = {};
  Vector velocities = trial_velocities(start, carried);
  Vector base;
  if (settings_.order == 2) {
    base = velocities;
    velocities += history.extrapolation(start.scene, base, update->dt);
  }

  Correction correction;
  if (contact != nullptr) {
    contact->timed([&] { correction = contact->correct(start, velocities, carried, *fluid_); });
    if (settings_.order == 2 && carries) base += correction.move / update->dt - velocities;
    if (correction.corrected || owners.any(!carried.isZero(0)))
      velocities = correction.move / update->dt;
  } else {
    correction.move = update->dt * velocities;
  }
  check_periods(start.scene, correction.move);
  store_.place(start, correction.move);
  step.placed = correction.move;

  if (contact != nullptr || settings_.molecules || settings_.order == 2)
    latest = std::make_shared<Snapshot>(snapshot(space(), true));
  if (contact != nullptr)
    contact->timed([&] { contact->verify(step.before->scene, latest->scene, correction.move); });
  store_.store_velocities(*latest, velocities, variables_.gradient());
  if (settings_.order == 2) {
    history.record(latest->scene, base, carries ? correction.forces : Vector(),
                   variables_.gradient(), update->dt);
    // A push that opens gaps at once is no trend.
    const auto swells = [](const Body &body) { return body.swell > 0; };
    const bool swelling =
        owners.any(std::any_of(start.scene.bodies.begin(), start.scene.bodies.end(), swells));
    const bool opened = contact != nullptr && contact->last().smallest_gap < contact->dhat();
    if (std::exchange(swelling_, swelling) != swelling || opened || correction.split ||
        correction.squeezed)
      history = {};
  }
  store_fluid_output(step, correction, carried);
  tally_.add(start.scene);
  if (contact != nullptr) contact->publish(std::move(correction), step.start, store_);
  if (contact != nullptr || !start.scene.space.strain.isZero(0)) audit_.watch_atoms(solid_bit());
}

void Stepper::put_back(Step &step)
{
  if (step.grown) swap_sizes(step);
  if (!step.before) return;
  latest = step.before;
  if (step.placed.size() > 0) store_.restore(*latest, std::exchange(step.placed, {}));
}

void Stepper::undo(Step &step)
{
  audit_.release();
  borrowed_.give_back();
  in_run_ = false;
  solved_.reset();
  step.box.restore();
  put_back(step);
  if (step.before)
    store_.store_velocities(*latest, Vector::Zero(6 * Index{latest->scene.size()}), Mat3::Zero());
}

void Stepper::store_fluid_output(const Step &step, const Correction &correction,
                                 const Vector &carried)
{
  const Snapshot &start = *step.start;
  const int n = start.scene.size();
  const bool stressed = fix_.thermo_virial != 0;
  const bool holding = !settings_.holds.empty();
  if (settings_.fluid.coupled) solved_ = step.start;
  if (!(stressed || holding || solved_)) return;
  wall_contact_ = contact_on_walls(correction);
  for (Vec3 &force : wall_contact_) start.scene.ranks().sum(force.data(), 3);
  extra_loads_ = correction.forces.size() > 0 ? correction.forces : Vector::Zero(6 * Index{n});
  if (carried.size() > 0) extra_loads_ -= carried;
  if (holding) store_.store_holding_loads(start, fluid_->holding_loads(extra_loads_));
  if (stressed) {
    std::vector<Mat3> virials = fluid_->stresslets(extra_loads_);
    // LAMMPS counts a site's force where the site is, and rigidity carries it to the centre.
    for (int i = 0; i < n; ++i) virials[i] -= start.force_moment(i);
    store_.store_virials(start, virials, columns_, FluidColumns::virial);
  }
  products_ = fluid_->products();
}

} // namespace multiblob::lammps
