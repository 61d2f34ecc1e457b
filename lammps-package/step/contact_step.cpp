#include "step/contact_step.h"

#include "multiblob/contact/relax.hpp"
#include "multiblob/decomposition/halo.hpp"
#include "multiblob/guarantee/gaps.hpp"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "output.h"
#include "update.h"

namespace multiblob::lammps {

namespace {

/// A body's ID; or 0 for the wall, and -1 for the lid.
double output_id(const Scene &scene, int side)
{
  return static_cast<double>(is_body(side) ? Scene::number_of(scene.bodies[side].id)
                                           : side - Pair::wall);
}

} // namespace

ContactStep::ContactStep(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix,
                         AtomColumns &columns)
    : Pointers(lmp), pairs(lmp), settings_(std::move(words), atom->ntypes), fix_(fix),
      columns_(columns)
{
  if (!settings_.initial) check_options(settings_.options);
}

ContactStep *ContactStep::of(LAMMPS_NS::LAMMPS *lmp)
{
  return static_cast<ContactStep *>(extract_from(lmp, "contact/barrier", "contact step"));
}

void ContactStep::init(const MultiblobSettings &fluid)
{
  memory_.neighbors.reset(); // The list may refer to the shapes of a deleted fix multiblob.
  const std::shared_ptr<const FrictionTable> &friction = settings_.options.friction;
  if (friction && friction->resists() && fluid.temperature.may_be_nonzero() &&
      !fluid.temperature.is_variable())
    throw Error("", friction_with_noise);
  pairs.request(&fix_, fluid.molecules);
  settings_.options.rounded_again = fluid.molecules || domain->triclinic != 0;
  rows_in_use_ = reads_local_arrays(lmp);
}

std::optional<Vector> ContactStep::relax(const Scene &scene, bool expected, bool open_joints)
{
  const GapSurvey survey = survey_movable_gaps(scene);
  const Communicator &owners = scene.ranks();
  if (owners.all(!overlapping(scene, survey.smallest))) {
    if (!open_joints) return std::nullopt;
    return dhat() > 0 ? relax_overlaps(scene, settings_.options) : close_joints(scene);
  }
  if (settings_.relax && current_command(lmp) == "rerun")
    return std::nullopt; // The frames must stay as they were read.
  if (!settings_.relax && !(expected && dhat() > 0))
    throw Error("", describe_overlap(survey), " at the start of the run",
                survey.overlaps > 1 ? text(", the worst of ", survey.overlaps, " pairs") : "",
                ".\nSeparate them, or add \"overlap relax\"");
  require_margin(scene, -survey.smallest);
  announce(lmp, command, text("relaxing ", survey.overlaps, " overlap(s)"));
  Vector move = relax_overlaps(scene, settings_.options);
  const auto parts = move.head(6 * scene.owned()).reshaped(6, scene.owned());
  const Vector shifts = parts.topRows<3>().colwise().norm();
  const Vector rotations = parts.bottomRows<3>().colwise().norm();
  const double length = norm(owners, shifts);
  const double rms = length / std::sqrt(owners.total(scene.owned()));
  const double farthest = owners.greatest(shifts.lpNorm<Eigen::Infinity>());
  const double rotation = owners.greatest(rotations.lpNorm<Eigen::Infinity>());
  log_message(lmp, text(command, ": relaxed ", survey.overlaps, " overlap(s). Bodies moved by ",
                        rms, " rms and ", farthest, " at most, and turned by ", rotation,
                        " radians at most\n"));
  return move;
}

void ContactStep::start_run(const Scene &scene)
{
  last_ = {};
  totals_.setZero();
  largest_force_ = 0;
  last_start_.reset();
  flags_pending_ = false;
  last_.smallest_gap = survey_movable_gaps(scene).smallest;
  ContactOptions &options = settings_.options;
  if (options.dhat > 0) return;
  if (!(last_.smallest_gap > 0 && last_.smallest_gap < infinity))
    throw Error("dhat initial needs two bodies that do not touch, to measure a gap");
  options.dhat = last_.smallest_gap;
  check_options(options);
  log_message(lmp, text(command, ": dhat is ", std::setprecision(17), options.dhat, "\n"));
}

ContactStep::Attachment::Attachment(ContactStep *contact, Integrator &integrator)
    : contact_(contact), integrator_(integrator)
{
  integrator.options.contact.reset();
  if (contact == nullptr) return;
  integrator.options.contact = contact->settings_.options;
  integrator.state.smallest_gap = contact->last_.smallest_gap;
  std::swap(integrator.state.contact, contact->memory_);
}

ContactStep::Attachment::~Attachment()
{
  if (contact_ != nullptr) std::swap(integrator_.state.contact, contact_->memory_);
}

void ContactStep::publish(Step step, std::shared_ptr<const Snapshot> start, const AtomStore &store)
{
  summary.add(step, memory_.neighbors->from_source());
  last_ = std::move(static_cast<Correction &>(step));
  if (last_.corrected) ++steps_with_contact_;
  sum_totals(start->scene.ranks());
  if (!last_.strain.isZero(0)) {
    std::array<double, 2> works{last_.straight_work, 0};
    for (const Correction::Flagged &each : last_.flagged)
      if (!each.pair.with_wall())
        works[1] -= each.force.dot(last_.strain * start->scene.separation(each.pair));
    for (const JointForce &each : last_.joints) works[1] -= (last_.strain * each.virial).trace();
    start->scene.ranks().sum(works.data(), works.size());
    summary.straight_work += works[0];
    summary.strain_work += works[1];
  }
  const Vector forces =
      with_ghosts(start->scene, summed_on_owners(start->scene, std::move(last_.forces)));
  start->for_atoms_of(comm->me, [&](int body, int k) {
    columns_.at<6>(start->atoms[k].local, 0) = six(forces, body);
  });
  if (fix_.thermo_virial != 0)
    store.store_virials(*start, contact_virials(start->scene, last_), columns_);
  last_start_ = std::move(start);
  flags_pending_ = true;
  fix_.size_local_rows = 0;
  if (rows_in_use_ || output->next == update->ntimestep) flag_pairs();
}

void ContactStep::sum_totals(const Communicator &owners)
{
  Vec3 sums(count(last_.flagged), 0, 0);
  double largest = 0;
  for (const auto &flagged : last_.flagged) {
    sums += Vec3(0, flagged.lambda > 0 ? 1 : 0, flagged.lambda);
    largest = std::max(largest, flagged.lambda);
  }
  owners.sum(sums.data(), 3);
  totals_ = sums;
  largest_force_ = owners.greatest(largest);
}

void ContactStep::flag_pairs()
{
  if (!std::exchange(flags_pending_, false)) return;
  const Snapshot *start = last_start_.get();
  multiblob::flag_pairs(start->scene, settings_.options, memory_, last_);
  sum_totals(start->scene.ranks());
  if (comm->me != 0 && !start->scene.halo) return;
  rows_.clear();
  for (const auto &flagged : last_.flagged) {
    const Pair &pair = flagged.pair;
    rows_.add({output_id(start->scene, pair.a), output_id(start->scene, pair.b), flagged.lambda,
               flagged.trial_gap, flagged.final_gap});
  }
  fix_.size_local_rows = rows_.size();
  fix_.array_local = rows_.pointers();
}

void ContactStep::list_contacts(int groupbit, OutputRows<16> &rows) const
{
  if (!last_start_ || (comm->me != 0 && !last_start_->scene.halo)) return;
  const Snapshot &start = *last_start_;
  const auto outside = [&](int body) {
    return std::none_of(start.atoms.begin() + start.first_atom[body],
                        start.atoms.begin() + start.first_atom[body + 1],
                        [&](const AtomRecord &each) { return (each.mask & groupbit) != 0; });
  };
  for (const ContactForce &each : last_.contacts) {
    const Pair &pair = each.pair;
    if (pair.any_body(outside)) continue;
    Vec3 centre = start.scene.bodies[pair.a].pose.position + six(last_.move, pair.a).head<3>();
    domain->remap(centre.data());
    std::array<double, 16> row{};
    Eigen::Map<Eigen::Matrix<double, 16, 1>>(row.data()) << output_id(start.scene, pair.a),
        output_id(start.scene, pair.b), centre + each.arm, each.normal, each.normal_force,
        each.friction, each.torque, each.slid ? 1.0 : 0.0;
    rows.add(row);
  }
}

double ContactStep::output_vector(int n)
{
  if ((n == 1 || n == 6 || n == 7) && flags_pending_) guarded(lmp, command, [&] { flag_pairs(); });
  const std::array<double, 9> items{output_gap(last_.smallest_gap),
                                    totals_[0],
                                    totals_[1],
                                    totals_[2],
                                    largest_force_,
                                    1.0 * last_.solves,
                                    last_.trial_energy,
                                    last_.dtry,
                                    steps_with_contact_};
  return items.at(n);
}

void ContactStep::accept_change(const Scene &scene, ChangeDetector::Change change)
{
  const GapSurvey survey = survey_movable_gaps(scene);
  // New bodies may be closer than dhat, as at the start of a run. The next step separates them.
  if (change == ChangeDetector::Change::members && overlapping(scene, survey.smallest))
    throw Error("another fix has added atoms, and now ", describe_overlap(survey),
                ". Have it keep them apart, as the keyword near of fix deposit does");
  if (change == ChangeDetector::Change::sizes &&
      overlapping(scene, survey.smallest - std::min(dhat(), last_.smallest_gap)))
    throw Error("another fix has changed the size, type or molecule of an atom, and left ",
                survey.closest_name, " with a gap of ", survey.smallest,
                ". Bodies are pushed apart only as fix adapt changes their diameters");
  last_.smallest_gap = survey.smallest;
  summary.smallest_after_change = std::min(summary.smallest_after_change, survey.smallest);
}

ContactState ContactStep::state() const
{
  return {settings_.initial ? dhat() : 0, steps_with_contact_, memory_};
}

void ContactStep::resume(ContactState state)
{
  if (settings_.initial) settings_.options.dhat = state.initial_dhat;
  steps_with_contact_ = state.steps_with_contact;
  memory_ = std::move(state.memory);
}

} // namespace multiblob::lammps
