#include "fix_multiblob.h"

#include "host/box.h"
#include "host/diagnostics.h"
#include "host/pairless_defaults.h"
#include "step/persistent_state.h"
#include "step/stepper.h"

#include "multiblob/hydro/pairs/pair_kernel.hpp"

#include "atom.h"
#include "comm.h"
#include "force.h"
#include "modify.h"
#include "update.h"

#include <omp.h>

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

namespace {

std::vector<double> blank_row()
{
  std::vector<double> row(FluidColumns::size);
  row[FluidColumns::orientation] = 1;
  row[FluidColumns::position] = std::numeric_limits<double>::quiet_NaN();
  row[FluidColumns::body_rank] = -1;
  return row;
}

} // namespace

FixMultiblob::FixMultiblob(LAMMPS *lmp, int narg, char **arg)
    : FixWithColumns(lmp, narg, arg, blank_row(), FluidColumns::holding)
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
    saved->save_orientations(lmp, columns());
    saved->bodies = stepper_->latest;
    saved->history = std::move(stepper_->history());
    saved->last_drive = stepper_->last_drive;
  }
}

void FixMultiblob::post_constructor()
{
  PersistentState *saved = PersistentState::of(lmp);
  if (saved == nullptr) {
    modify->add_fix("MULTIBLOB_STATE all MULTIBLOB/STATE");
    return;
  }
  saved->restore_orientations(lmp, columns(), stepper_->ranks());
  stepper_->latest = std::move(saved->bodies);
  stepper_->history() = std::exchange(saved->history, {});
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
  stepper_->call(&Stepper::init);
  defaults_->init(stepper_->ranks());
  // With no pair style, reneighboring is cheap and no skin triggers it, so every step forces it.
  force_reneighbor = force->pair == nullptr ? 1 : 0;
  next_reneighbor = -1;
}

void FixMultiblob::setup_pre_exchange()
{
  // Commands such as write_data also call this function, and must not move the bodies.
  if (update->whichflag == 1) stepper_->call(&Stepper::prepare_bodies);
  defaults_->before_exchange();
  guarded(lmp, Stepper::command, [&] { migrate_before_exchange(lmp, ~0, stepper_->ranks()); });
}

void FixMultiblob::setup(int vflag)
{
  defaults_->after_exchange();
  stepper_->call(&Stepper::start_run);
  post_force(vflag);
}

void FixMultiblob::initial_integrate(int /*vflag*/)
{
  stepper_->call(&Stepper::take_step);
  next_reneighbor = update->ntimestep;
}

void FixMultiblob::pre_exchange()
{
  defaults_->before_exchange();
  guarded(lmp, Stepper::command,
          [&] { migrate_before_exchange(lmp, groupbit, stepper_->ranks()); });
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
  defaults_->before_exchange();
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

void FixMultiblob::write_restart(FILE *file)
{
  stepper_->call(&Stepper::record_drive);
  std::vector<double> numbers;
  guarded(lmp, Stepper::command,
          [&] { numbers = stepper_->history().collected(stepper_->ranks()).pack(); });
  const auto &drive = stepper_->last_drive.numbers;
  if (!numbers.empty()) numbers.insert(numbers.end(), drive.begin(), drive.end());
  write_record(file, restart_format, numbers);
}

void FixMultiblob::restart(char *buffer)
{
  guarded(lmp, Stepper::command, [&] {
    Record record = read_record(buffer, restart_format);
    format_read_ = record.version;
    std::vector<double> &numbers = record.numbers;
    if (numbers.size() > DriveChecksum::size) {
      std::copy(numbers.end() - DriveChecksum::size, numbers.end(),
                stepper_->last_drive.numbers.begin());
      numbers.resize(numbers.size() - DriveChecksum::size);
    }
    stepper_->history() = multiblob::VelocityHistory::unpack(numbers);
  });
}

int FixMultiblob::pack_restart(int i, double *buffer)
{
  buffer[0] = restart_size;
  Eigen::Map<Eigen::Vector4d>(buffer + 1) = columns().at<4>(i, FluidColumns::orientation);
  return restart_size;
}

void FixMultiblob::unpack_restart(int i, int nth)
{
  const double *stored = atom->extra[i];
  for (int skipped = 0; skipped < nth; ++skipped) stored += static_cast<int>(*stored);
  columns().at<4>(i, FluidColumns::orientation) = Eigen::Vector4d(stored + 1);
  const MultiblobSettings &settings = stepper_->settings();
  const TypeSettings &type = settings.types[atom->type[i]];
  if (format_read_ == 1 && atom->ellipsoid_flag == 0 && (atom->mask[i] & groupbit) != 0 &&
      type.shaped() && !type.round())
    Orientations(lmp).set(i, {stored[1], stored[2], stored[3], stored[4]});
}

FixMultiblobState::FixMultiblobState(LAMMPS *lmp, int narg, char **arg)
    : Fix(lmp, narg, arg), state_(std::make_shared<PersistentState>())
{
}

void *FixMultiblobState::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "state" ? state_.get() : nullptr;
}
