#include "fix_contact_barrier.h"

#include "contact_settings.h"
#include "contact_tally.h"
#include "guarded.h"
#include "listed_pairs.h"
#include "output_rows.h"

#include "multiblob/contact/relax.hpp"
#include "multiblob/geometry/gaps.hpp"

#include "atom.h"
#include "comm.h"
#include "domain.h"
#include "update.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;
using multiblob::count;
using multiblob::six;
using multiblob::text;

struct FixContactBarrier::State {
  State(LAMMPS *lmp, Arguments words) : settings(std::move(words)), listed(lmp) {}

  ContactSettings settings;
  ListedPairs listed;
  multiblob::ContactMemory memory;
  multiblob::Correction last;
  ContactTally tally;
  double steps_with_contact = 0;
  LocalRows<5> rows;
};

FixContactBarrier::FixContactBarrier(LAMMPS *lmp, int narg, char **arg)
    : FixWithColumns(lmp, narg, arg, std::vector<double>(6), 6)
{
  guarded(lmp, command, [&] {
    state_ = std::make_unique<State>(lmp, Arguments(narg, arg, 3));
    if (!state_->settings.initial) multiblob::check_options(state_->settings.options);
  });
  scalar_flag = vector_flag = 1;
  size_vector = 9;
  extscalar = extvector = 0;
  local_flag = local_freq = 1;
  size_local_rows = 0;
  size_local_cols = 5;
  array_local = nullptr;
  follow_atoms();
}

FixContactBarrier::~FixContactBarrier() = default;

int FixContactBarrier::setmask()
{
  using namespace FixConst;
  return POST_INTEGRATE | PRE_EXCHANGE | POST_NEIGHBOR | POST_FORCE;
}

void FixContactBarrier::init()
{
  guarded(lmp, command, [&] {
    if (count_fixes(lmp, style) > 1)
      throw multiblob::Error(
          "there can be only one, for a second would undo the first's guarantee");
    const Stepper &stepper = Stepper::of(lmp);
    state_->listed.request(this, stepper);
    state_->settings.options.rounded_again = stepper.settings().molecules || domain->triclinic != 0;
  });
}

void FixContactBarrier::init_list(int /*id*/, NeighList *list)
{
  state_->listed.use(list);
}

void FixContactBarrier::setup_pre_exchange()
{
  // Commands such as write_data come this way too, and must move nothing.
  if (update->whichflag == 1) guarded(lmp, command, [&] { check_start(); });
}

void FixContactBarrier::check_start()
{
  Stepper &stepper = Stepper::of(lmp);
  Bodies &bodies = stepper.gather();
  bodies.choose_solids(groupbit);
  const multiblob::Scene &scene = bodies.scene();
  multiblob::ContactOptions &options = state_->settings.options;
  multiblob::GapSurvey survey = multiblob::survey_gaps(scene);

  if (multiblob::overlapping(scene, survey.smallest)) {
    if (!state_->settings.relax)
      throw multiblob::Error(
          "", multiblob::describe_overlap(scene, survey.closest, survey.smallest),
          " at the start of the run",
          survey.overlaps > 1 ? text(", the worst of ", survey.overlaps, " pairs") : "",
          ".\nSeparate them, or add \"overlap relax\"");
    const multiblob::Vector move = multiblob::relax_overlaps(scene, options);
    const auto parts = move.reshaped(6, scene.size());
    const multiblob::Vector shifts = parts.topRows<3>().colwise().norm();
    if (comm->me == 0)
      utils::logmesg(lmp,
                     text(command, ": relaxed ", survey.overlaps, " overlap(s). Bodies moved by ",
                          shifts.norm() / std::sqrt(scene.size()), " rms and ", shifts.maxCoeff(),
                          " at most, and turned by ",
                          parts.bottomRows<3>().colwise().norm().maxCoeff(), " radians at most\n"));
    survey = multiblob::survey_gaps(scene.after(move));
    stepper.place_atoms(move);
    stepper.cutoffs().follow_box();
    stepper.box().bring_atoms_home(~0);
  }
  if (options.dhat == 0) {
    if (!(survey.smallest > 0 && survey.smallest < multiblob::infinity))
      throw multiblob::Error("dhat initial needs two bodies that do not touch, to measure a gap");
    options.dhat = survey.smallest;
    multiblob::check_options(options);
    if (comm->me == 0)
      utils::logmesg(lmp, text(command, ": dhat is ", std::setprecision(17), options.dhat, "\n"));
  }
  state_->last = {};
  state_->last.smallest_gap = survey.smallest;
}

void FixContactBarrier::setup_post_neighbor()
{
  post_neighbor();
}

void FixContactBarrier::post_neighbor()
{
  state_->listed.built();
}

void FixContactBarrier::setup(int vflag)
{
  for (int i = 0; i < atom->nlocal; ++i) set_arrays(i);
  size_local_rows = 0;
  state_->tally = {};
  post_force(vflag);
}

void FixContactBarrier::post_integrate()
{
  const double start = MPI_Wtime();
  guarded(lmp, command, [&] { correct_step(); });
  ContactTally &tally = state_->tally;
  if (tally.steps == 0) tally.started = Stepper::of(lmp).step_started();
  tally.add(state_->last);
  tally.seconds += MPI_Wtime() - start;
}

void FixContactBarrier::correct_step()
{
  Stepper &stepper = Stepper::of(lmp);
  stepper.watch().check_unmoved(false);
  stepper.bodies().choose_solids(groupbit);
  const multiblob::Scene &scene = stepper.bodies().scene();
  bool all_listed = true;
  const multiblob::PairSource source = [&](double distance) {
    auto pairs = state_->listed.within(distance, stepper);
    all_listed = all_listed && pairs;
    return pairs;
  };
  multiblob::Correction &step = state_->last;
  try {
    step = multiblob::correct_step(scene, stepper.trial_velocities(), update->dt, stepper.fluid(),
                                   state_->settings.options, state_->memory, source);
  } catch (const multiblob::Error &failure) {
    stepper.undo_step();
    throw multiblob::Error(failure.what(), ". The bodies are left where step ",
                           update->ntimestep - 1, " put them");
  }
  if (step.corrected) {
    stepper.replace_step(step.move, step.forces);
    ++state_->steps_with_contact;
  }
  if (all_listed) ++state_->tally.listed;
  store_output();
  stepper.store_fluid_virials();
}

void FixContactBarrier::store_output()
{
  const Stepper &stepper = Stepper::of(lmp);
  const multiblob::Scene &scene = stepper.bodies().scene();
  const multiblob::Correction &step = state_->last;
  stepper.for_own_atoms([&](int body, int k) {
    columns().at<6>(stepper.bodies().atoms()[k].local, 0) = six(step.forces, body);
  });
  if (thermo_virial != 0)
    stepper.store_virials(multiblob::contact_virials(scene, step), columns(), virial_column());

  if (comm->me != 0) return;
  state_->rows.clear();
  for (const auto &flagged : step.flagged) {
    const multiblob::Pair &pair = flagged.pair;
    state_->rows.add({static_cast<double>(scene.bodies[pair.a].id),
                      pair.with_wall() ? 0 : static_cast<double>(scene.bodies[pair.b].id),
                      flagged.lambda, flagged.trial_gap, flagged.final_gap});
  }
  size_local_rows = state_->rows.size();
  array_local = state_->rows.pointers();
}

void FixContactBarrier::post_run()
{
  const ContactTally tally = std::exchange(state_->tally, {});
  if (comm->me == 0 && tally.steps > 0)
    utils::logmesg(lmp, tally.summary(state_->settings.options.dhat, MPI_Wtime()));
}

double FixContactBarrier::compute_scalar()
{
  return state_->last.final_energy;
}

double FixContactBarrier::compute_vector(int n)
{
  const multiblob::Correction &step = state_->last;
  double loaded = 0;
  double sum = 0;
  double largest = 0;
  for (const auto &flagged : step.flagged) {
    loaded += flagged.lambda > 0 ? 1 : 0;
    sum += flagged.lambda;
    largest = std::max(largest, flagged.lambda);
  }
  const std::array<double, 9> items{printable_gap(step.smallest_gap),
                                    1.0 * count(step.flagged),
                                    loaded,
                                    sum,
                                    largest,
                                    1.0 * step.solves,
                                    step.trial_energy,
                                    step.dtry,
                                    state_->steps_with_contact};
  return items.at(n);
}

void FixContactBarrier::write_restart(FILE *file)
{
  const ContactSettings &settings = state_->settings;
  std::vector<double> numbers = state_->memory.pack();
  numbers.insert(numbers.begin(),
                 {settings.initial ? settings.options.dhat : 0, state_->steps_with_contact});
  write_record(file, restart_format, numbers);
}

void FixContactBarrier::restart(char *buffer)
{
  guarded(lmp, command, [&] {
    const std::vector<double> numbers = read_record(buffer, restart_format);
    if (numbers.size() < 2) throw multiblob::Error("its state in the restart file is damaged");
    if (state_->settings.initial) state_->settings.options.dhat = numbers[0];
    state_->steps_with_contact = numbers[1];
    state_->memory = multiblob::ContactMemory::unpack({numbers.begin() + 2, numbers.end()});
  });
}
