// The Stepper's work before, after and between steps. The step itself is in take_step.cpp.
#include "step/stepper.h"

#include "host/box.h"

#include "multiblob/contact/relax.hpp"
#include "multiblob/fluid/boundary_rules.hpp"
#include "multiblob/guarantee/gaps.hpp"
#include "multiblob/joints/joint_survey.hpp"

#include "atom.h"
#include "domain.h"
#include "force.h"
#include "group.h"
#include "update.h"

namespace multiblob::lammps {

Stepper::Stepper(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix, AtomColumns &columns)
    : Pointers(lmp), fix_(fix), columns_(columns), ranks_(world), warnings_(lmp, command),
      settings_(std::move(words), atom->ntypes, ranks_, warnings_),
      store_(lmp, settings_, fix.groupbit, columns, ranks_),
      variables_(lmp, settings_, fix.groupbit, columns, ranks_),
      joints_(lmp, settings_, fix.groupbit, columns, ranks_, variables_),
      builder_(settings_, joints_.bonds(), warnings_),
      partition_(store_, builder_, ranks_, settings_.molecules),
      identities_(lmp, settings_, fix.groupbit, columns, ranks_), rescheduled_(lmp),
      changes_(lmp, settings_, fix.groupbit, columns, ranks_),
      checks_(lmp, settings_, fix.groupbit, columns, ranks_, warnings_),
      integrator_({settings_.fluid, settings_.scheme()}, ranks_)
{
  find_held_groups();
}

void Stepper::find_held_groups()
{
  for (HeldGroup &hold : settings_.holds) {
    const int index = group->find(hold.group);
    if (index < 0) throw Error("the group \"", hold.group, "\" of fixed or move does not exist");
    if (group->dynamic[index] != 0)
      throw Error("the group \"", hold.group, "\" of fixed or move is dynamic, and could set free ",
                  "bodies that overlap. Use a static group, and change it between runs");
    hold.bit = group->bitmask[index];
  }
}

Stepper &Stepper::of(LAMMPS_NS::LAMMPS *lmp)
{
  const int found = count_fixes(lmp, "multiblob");
  if (found == 0) throw Error("a fix multiblob is needed, to say what the bodies are");
  if (found > 1) throw Error("there is one fluid, so there can be only one fix multiblob");
  Stepper &stepper = *static_cast<Stepper *>(extract_from(lmp, "multiblob", "stepper"));
  stepper.contact_ = ContactStep::of(lmp);
  stepper.rheometer_ = Rheometer::of(lmp);
  return stepper;
}

void Stepper::call(void (Stepper::*stage)())
{
  contact_ = ContactStep::of(lmp);
  rheometer_ = Rheometer::of(lmp);
  guarded(lmp, command, [&] { (this->*stage)(); });
}

Space Stepper::space() const
{
  Space space = space_of(lmp);
  space.wall = settings_.wall;
  space.lid = settings_.lid;
  return space;
}

int Stepper::solid_bit() const
{
  MULTIBLOB_ASSERT(contact_ == ContactStep::of(lmp));
  return contact_ != nullptr ? contact_->groupbit() : 0;
}

std::shared_ptr<Snapshot> Stepper::snapshot(const Space &space, bool in_run,
                                            std::optional<double> margin)
{
  Snapshot bodies =
      partition_.for_step({space, solid_bit(), latest.get(), in_run, nullptr, margin.has_value()},
                          {needs_all_bodies(), margin.value_or(-infinity)});
  warnings_.flush(ranks_);
  return std::make_shared<Snapshot>(std::move(bodies));
}

Snapshot Stepper::observe(int solid_bit, const Partition::Needs &needs)
{
  return partition_.observe({space(), solid_bit, latest.get(), in_run_},
                            {needs.all_bodies || needs_all_bodies(), needs.margin});
}

Index Stepper::count_bodies(int groupbit) const
{
  std::vector<std::int64_t> ids;
  for (int i = 0; atom->tag != nullptr && i < atom->nlocal; ++i)
    if ((atom->mask[i] & groupbit) != 0 && (atom->mask[i] & fix_.groupbit) != 0)
      ids.push_back(body_id_of(*atom, settings_, i));
  ids = gather(ranks_, std::move(ids));
  std::sort(ids.begin(), ids.end());
  return std::unique(ids.begin(), ids.end()) - ids.begin();
}

FluidOptions Stepper::current_fluid() const
{
  FluidOptions options = settings_.fluid;
  options.viscosity = force->vxmu2f * variables_.current_viscosity();
  return options;
}

Points Stepper::flow_at(const Points &probes)
{
  if (!solved_ || !settings_.fluid.coupled) return Points::Zero(3, probes.cols());
  if (solved_->scene.halo) return integrator_.flow_at(probes);
  // If every rank has all the bodies, every rank must also have all the probes.
  const std::vector<double> all =
      gather(ranks_, std::vector<double>(probes.data(), probes.data() + probes.size()));
  const std::vector<Index> counts = gather(ranks_, std::vector<Index>{probes.cols()});
  return integrator_.flow_at(Eigen::Map<const Points>(all.data(), 3, count(all) / 3))
      .middleCols(std::accumulate(counts.begin(), counts.begin() + ranks_.rank(), Index{0}),
                  probes.cols());
}

const Vec6 &Stepper::wall_forces()
{
  if (wall_forces_) return *wall_forces_;
  if (!solved_ || !solved_->scene.space.is_layer()) return wall_forces_.emplace(Vec6::Zero());
  const auto [on_wall, on_lid] = integrator_.wall_forces();
  return wall_forces_.emplace(join(on_wall, on_lid));
}

std::optional<Mat3> Stepper::virial() const
{
  return solved_ ? std::optional(integrator_.virial()) : std::nullopt;
}

void Stepper::evaluate_variables()
{
  variables_.evaluate();
  joints_.evaluate_start();
  if (rheometer_ == nullptr) return;
  rheometer_->evaluate();
  variables_.gradient = rheometer_->gradient();
}

void Stepper::init()
{
  of(lmp);
  if (domain->dimension != 3)
    throw Error("the fluid has three dimensions, so dimension 2 is not supported");
  if (atom->tag_enable == 0) throw Error("the atoms need IDs");
  if (settings_.molecules && atom->molecule_flag == 0)
    throw Error("bodystyle molecule needs an atom style with molecule IDs");
  if (std::strncmp(update->integrate_style, "verlet", 6) != 0)
    throw Error("run_style ", update->integrate_style,
                " is not supported: one solve moves the bodies under all their forces. Use verlet");
  find_held_groups();
  store_.check_atom_style();
  check_boundaries(space(), settings_.fluid);
  changes_.clear();
  integrator_.state.contact.neighbors.reset(); // The neighbor settings may have changed.
  in_run_ = false;
  // Commands such as write_restart call `init`, and must not save distorted molecules.
  if (between_runs(lmp) && settings_.molecules && latest &&
      latest->scene.space.cell != space().cell)
    make_rigid(false);

  const bool contact = contact_ != nullptr;
  rescheduled_.init(
      space().any_periodic() && (contact || joint_style(lmp) != nullptr ||
                                 settings_.fluid.joins_bodies() || settings_.has_flow()),
      settings_.molecules, contact && atom->radius_flag != 0 && settings_.any_own_size());
}

void Stepper::make_rigid(bool in_run)
{
  const std::shared_ptr<const Snapshot> now = snapshot(space(), in_run);
  store_.store_positions(*now, Vector::Zero(6 * Index{now->scene.size()}));
  latest = now;
  if (ranks_.any(latest->distorted)) latest = snapshot(space(), in_run_);
}

void Stepper::record_atoms()
{
  if (const int solid = solid_bit(); solid != 0) changes_.record_atoms(solid);
}

void Stepper::prepare_bodies()
{
  changes_.clear();
  rescheduled_.restore();
  if (joints_.start_run()) partition_.discard_layout();
  // Bodies that grow between two runs are pushed apart, as they are within a run.
  bool were_apart = false;
  if (latest && rescheduled_.changes_radii())
    with_bodies(solid_bit(), [&](const Snapshot &bodies) {
      were_apart = survey_movable_gaps(bodies.scene).overlaps == 0;
    });
  rescheduled_.set_first_radii();
  make_rigid(false);
  check_slit_width(latest->scene, contact_ != nullptr ? contact_->dhat() : 0);
  if (contact_ == nullptr && joints_.empty()) return align_joint_memory(latest->scene);
  guarded(lmp, contact_ != nullptr ? ContactStep::command : command, [&] {
    std::optional<Vector> move;
    with_bodies(solid_bit(), [&](const Snapshot &bodies) {
      move = relax(bodies.scene, were_apart);
      if (move) store_.store_positions(bodies, *move);
    });
    if (move) make_rigid(true);
    if (contact_ == nullptr) return;
    with_bodies(solid_bit(), [&](const Snapshot &bodies) { contact_->start_run(bodies.scene); });
  });
  record_atoms();
  joints_.changed_in_run = false;
  joints_.cover(*latest);
  align_joint_memory(latest->scene);
  integrator_.state.joints.record_energies(survey_joints(latest->scene, 0, infinity).energies);
}

/// Returns the move that removes any overlaps and closes any open joints at the start of a run.
std::optional<Vector> Stepper::relax(const Scene &scene, bool swelling)
{
  // Joints that are open by less than this many radii, as the rounded numbers of a data file leave
  // them, are closed with no keyword. A step would keep the second share of its own limit.
  constexpr double rounded_opening = 1e-4;
  constexpr double closed_share = 0.5;
  if (current_command(lmp) == "rerun") // The frames must stay as they were read.
    return contact_ != nullptr ? contact_->relax(scene, swelling, false) : std::nullopt;

  const JointSurvey joints =
      survey_joints(scene, 0, contact_ != nullptr ? contact_->window() : infinity);
  const bool open = joints.excess > closed_share;
  if (joints.excess > 1 && joints.widest > rounded_opening && !joints_.changed_in_run) {
    const bool may_relax = contact_ != nullptr && contact_->may_relax();
    if (!joints.reversed.empty()) {
      const std::string cause = text(
          joints.reversed, " is open, but would be closed if its atoms changed places. Its first ",
          "point belongs to the atom with the lower ID, and reset_atoms or replicate can change ",
          "that order. Restore it, or exchange the two points; for a fiber, negate L");
      if (!may_relax) throw Error("", cause);
      warnings_.once("reversed joint", cause,
                     ". Otherwise \"overlap relax\" distorts the bodies' arrangement");
    }
    if (!may_relax)
      throw Error("", joints.description, " at the start of the run.\nClose it, or add \"overlap ",
                  "relax\" to ", contact_ != nullptr ? "this fix" : "a fix contact/barrier");
    announce(lmp, ContactStep::command, text("closing joints, for ", joints.description));
  }
  if (contact_ != nullptr) return contact_->relax(scene, swelling || joints_.changed_in_run, open);
  return open ? std::optional(close_joints(scene)) : std::nullopt;
}

void Stepper::align_joint_memory(const Scene &scene)
{
  if (integrator_.state.joints.follow(scene.joints.get())) history() = {};
}

void Stepper::follow_joints()
{
  if (!joints_.follow_bonds()) return;
  partition_.discard_layout();
  align_joint_memory(observe(0).scene);
}

void Stepper::reset_summary()
{
  summary_ = {};
  integrator_.profile = {};
  partition_.halos_made = 0;
}

void Stepper::start_run()
{
  rescheduled_.restore();
  variables_.setup();
  check_changes();
  partition_.discard_layout();
  make_rigid(false);
  check_above_wall(latest->scene);
  checks_.check_run(*latest, solid_bit());
  warnings_.flush(ranks_);
  reset_summary();
  if (settings_.fluid.lubrication && !std::exchange(announced_tables_, true))
    warnings_.announce("each type of narrow gap will be tabulated in the step that first has one");
  for (int i = 0; i < atom->nlocal; ++i) columns_.virial(i).setZero();
  record_atoms();
}

void Stepper::check_changes()
{
  const ChangeDetector::Change change = changes_.check();
  if (change == ChangeDetector::Change::none || contact_ == nullptr) return;
  follow_joints();
  with_bodies(contact_->groupbit(), [&](const Snapshot &now) {
    guarded(lmp, ContactStep::command, [&] { contact_->accept_change(now.scene, change); });
  });
  record_atoms();
}

void Stepper::finish_step()
{
  rescheduled_.restore();
  const Mat3 start = update->dt * variables_.gradient;
  evaluate_variables();
  if (strained_)
    check_strain(*strained_, start, update->dt * variables_.gradient,
                 std::any_of(settings_.flow.begin(), settings_.flow.end(),
                             std::mem_fn(&Setting::is_variable)));
  check_changes();
  if (!settings_.molecules) return;
  // A box change distorts molecules through their image flags, so those must be recorded first.
  make_rigid(true);
  if (rescheduled_.change_box_late()) make_rigid(true);
}

Drive Stepper::drive_of(const Snapshot &bodies) const
{
  Drive drive{bodies.loads(), variables_.gradient};
  drive.prescribed = variables_.prescribed(bodies.scene);
  drive.poiseuille = variables_.poiseuille;
  return drive;
}

void Stepper::record_drive()
{
  if (in_run_ && has_history()) last_drive = checksum(observe(0));
}

void Stepper::finish_run()
{
  if (update->whichflag != 1) return;
  // Fix adapt may have reset the radii by now, which counts as a change between runs.
  if (rescheduled_.changes_radii())
    changes_.check();
  else
    check_changes();
  changes_.clear();
  follow_joints();
  if (settings_.molecules && in_run_) make_rigid(true);
  record_drive();
  checks_.report_resolution();
  warnings_.flush(ranks_);
  const std::string summary = summary_.report(ranks_, integrator_.profile, partition_.halos_made);
  reset_summary();
  log_message(lmp, summary);
  in_run_ = false;
}

} // namespace multiblob::lammps
