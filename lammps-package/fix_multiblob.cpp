#include "fix_multiblob.h"

#include "bodies/restart_rows.h"
#include "host/box.h"
#include "host/diagnostics.h"
#include "host/pairless_defaults.h"
#include "host/restart_io.h"
#include "step/persistent_state.h"
#include "step/stepper.h"

#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include "atom.h"
#include "comm.h"
#include "modify.h"
#include "update.h"

#include <omp.h>

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

FixMultiblob::FixMultiblob(LAMMPS *lmp, int narg, char **arg)
    : FixWithColumns(lmp, narg, arg, FluidColumns::blank_row(), FluidColumns::holding),
      rows_(std::make_unique<RestartRows>())
{
  guarded(lmp, Stepper::command, [&] {
    stepper_ = std::make_unique<Stepper>(lmp, Arguments(lmp, narg, arg, 3), *this, columns());
  });
  if (!stepper_->settings().holds.empty()) set_output_columns(FluidColumns::holding + 6);
  defaults_ = std::make_unique<PairlessDefaults>(lmp);
  time_integrate = 1;
  restart_peratom = 1;
  vector_flag = 1;
  size_vector = stepper_->has_wall_forces() ? 9 : 3;
  extvector = 0;
  add_callbacks();
  log_message(lmp, multiblob::text(Stepper::command, ": ", comm->nprocs, " rank(s) of ",
                                   omp_get_max_threads(), " thread(s), with ",
                                   multiblob::vector_instructions(), " vectors\n",
                                   stepper_->settings().report));
}

FixMultiblob::~FixMultiblob()
{
  if (PersistentState *saved = PersistentState::of(lmp); saved != nullptr) {
    saved->detach(columns());
    saved->bodies = stepper_->latest;
    saved->history = std::move(stepper_->history());
    saved->joints = std::move(stepper_->joint_memory());
    saved->last_drive = stepper_->last_drive;
  }
}

void FixMultiblob::post_constructor()
{
  if (PersistentState::of(lmp) == nullptr) modify->add_fix("MULTIBLOB_STATE all MULTIBLOB/STATE");
  PersistentState *saved = PersistentState::of(lmp);
  guarded(lmp, Stepper::command, [&] {
    if (!saved->attach(columns())) stepper_->checks().report_lost_orientations();
  });
  stepper_->latest = std::move(saved->bodies);
  stepper_->history() = std::exchange(saved->history, {});
  stepper_->joint_memory() = std::exchange(saved->joints, {});
  stepper_->last_drive = saved->last_drive;
}

int FixMultiblob::setmask()
{
  using namespace FixConst;
  return INITIAL_INTEGRATE | PRE_EXCHANGE | POST_FORCE | FINAL_INTEGRATE | MIN_PRE_EXCHANGE |
         MIN_POST_FORCE;
}

void FixMultiblob::init()
{
  guarded(lmp, Stepper::command, [&] {
    if (damaged_row_) multiblob::refuse_damaged_record();
  });
  stepper_->call(&Stepper::init);
  FixWithColumns::init();
  defaults_->init(stepper_->ranks());
  force_reneighbor = 1;
  next_reneighbor = -1;
}

void FixMultiblob::setup_pre_exchange()
{
  // Commands such as write_data also call this function, and must not move the bodies.
  if (update->whichflag == 1 && update->setupflag != 0) stepper_->call(&Stepper::prepare_bodies);
  defaults_->before_exchange(false);
  guarded(lmp, Stepper::command,
          [&] { migrate_before_exchange(lmp, ~0, false, stepper_->ranks()); });
}

void FixMultiblob::setup(int vflag)
{
  defaults_->after_exchange();
  stepper_->call(&Stepper::start_run);
  post_force(vflag);
}

void FixMultiblob::initial_integrate(int /*vflag*/)
{
  const double start = MpiRanks::busy_clock();
  stepper_->call(&Stepper::take_step);
  count_as_pair_time(lmp, MpiRanks::busy_clock() - start);
}

void FixMultiblob::pre_exchange()
{
  defaults_->before_exchange(true);
  stepper_->before_exchange();
  guarded(lmp, Stepper::command,
          [&] { migrate_before_exchange(lmp, groupbit, true, stepper_->ranks()); });
}

void FixMultiblob::final_integrate()
{
  defaults_->after_exchange();
  stepper_->call(&Stepper::finish_step);
}

void FixMultiblob::post_run()
{
  stepper_->call(&Stepper::finish_run);
}

void FixMultiblob::min_setup(int vflag)
{
  stepper_->call(&Stepper::start_minimize);
  min_post_force(vflag);
}

void FixMultiblob::min_pre_exchange()
{
  defaults_->before_exchange(true);
}

void FixMultiblob::min_post_force(int vflag)
{
  defaults_->after_exchange();
  FixWithColumns::min_post_force(vflag);
}

double FixMultiblob::compute_vector(int n)
{
  if (n == 0) return stepper_->products();
  double force = 0;
  if (n >= 3) guarded(lmp, Stepper::command, [&] { force = stepper_->wall_forces()[n - 3]; });
  if (n >= 3 || !stepper_->latest) return force;
  return n == 1 ? stepper_->latest->all_blobs : stepper_->latest->all_bodies;
}

void *FixMultiblob::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "stepper" ? stepper_.get() : nullptr;
}

multiblob::RestartRecord FixMultiblob::restart_record()
{
  std::vector<double> numbers = stepper_->history().collected(stepper_->ranks()).pack();
  const std::vector<double> joints = stepper_->joint_memory().pack();
  numbers.insert(numbers.begin(), joints.begin(), joints.end());
  numbers.insert(numbers.begin(), static_cast<double>(joints.size()));
  const auto &drive = stepper_->last_drive.numbers;
  numbers.insert(numbers.begin(), drive.begin(), drive.end());
  numbers.insert(numbers.begin(), {rows_->rows, rows_->stamp, stepper_->swelling() ? 1.0 : 0.0});
  return {restart_format, std::move(numbers)};
}

void FixMultiblob::write_restart(FILE *file)
{
  stepper_->call(&Stepper::record_drive);
  guarded(lmp, Stepper::command,
          [&] { *rows_ = RestartRows::of(lmp, columns(), stepper_->ranks()); });
  FixWithColumns::write_restart(file);
}

void FixMultiblob::restart(char *buffer)
{
  guarded(lmp, Stepper::command, [&] {
    multiblob::RestartRecord record = read_record(buffer, restart_format);
    format_read_ = record.version;
    std::vector<double> &numbers = record.numbers;
    if (record.version >= 3) {
      constexpr int head = 3 + DriveChecksum::size;
      if (numbers.size() < head) multiblob::refuse_damaged_record();
      const MpiRanks &ranks = stepper_->ranks();
      if (!RestartRows{numbers[0], numbers[1]}.read(lmp, ranks).restore(lmp, columns(), ranks))
        stepper_->checks().report_lost_orientations();
      stepper_->swelling() = numbers[2] != 0;
      stepper_->last_drive = {&numbers[3], DriveChecksum::size};
      numbers.erase(numbers.begin(), numbers.begin() + head);
    } else if (constexpr int tail = DriveChecksum::size_in_format_2; numbers.size() > tail) {
      stepper_->last_drive = {&numbers[numbers.size() - tail], tail};
      numbers.resize(numbers.size() - tail);
    }
    if (record.version >= 4) {
      const std::int64_t size = numbers.empty() ? -1 : multiblob::stored_integer(numbers[0]);
      if (size < 0 || size >= multiblob::count(numbers)) multiblob::refuse_damaged_record();
      const auto end = numbers.begin() + 1 + size;
      stepper_->joint_memory() = multiblob::JointMemory::unpack({numbers.begin() + 1, end});
      numbers.erase(numbers.begin(), end);
    }
    stepper_->history() = multiblob::VelocityHistory::unpack(numbers);
  });
}

int FixMultiblob::maxsize_restart()
{
  return RestartRows::row_size;
}

int FixMultiblob::pack_restart(int i, double *buffer)
{
  rows_->write(SavedAtoms::save(lmp, columns(), i), buffer);
  return RestartRows::row_size;
}

void FixMultiblob::unpack_restart(int i, int nth)
{
  if (format_read_ >= 3) return; // `restart` has read all rows.
  const std::optional<Eigen::Vector4d> stored = read_early_restart_row(lmp, i, nth);
  if (!stored) {
    damaged_row_ = true; // This call is not collective, so `init` reports the error.
    return;
  }
  const Eigen::Vector4d &q = *stored;
  columns().at<4>(i, FluidColumns::orientation) = q;
  const MultiblobSettings &settings = stepper_->settings();
  *columns().data(i, FluidColumns::former_body) =
      static_cast<double>(multiblob::lammps::body_id_of(*atom, settings, i));
  const TypeSettings &type = settings.types[atom->type[i]];
  if (format_read_ == 1 && atom->ellipsoid_flag == 0 && (atom->mask[i] & groupbit) != 0 &&
      type.shaped() && !type.round())
    Orientations(lmp).set(i, {q[0], q[1], q[2], q[3]});
}

FixMultiblobState::FixMultiblobState(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), state_(std::make_shared<PersistentState>(lmp))
{
}

void *FixMultiblobState::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "state" ? state_.get() : nullptr;
}
