#include "fix_contact_barrier.h"

#include "host/diagnostics.h"
#include "host/restart_io.h"
#include "step/persistent_state.h"
#include "step/stepper.h"

#include "atom.h"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

FixContactBarrier::FixContactBarrier(LAMMPS *lmp, int narg, char **arg)
    : FixWithColumns(lmp, narg, arg, std::vector<double>(6), 6),
      warnings_(lmp, ContactStep::command)
{
  guarded(lmp, ContactStep::command, [&] {
    step_ = std::make_unique<ContactStep>(lmp, Arguments(lmp, narg, arg, 3), *this, columns());
  });
  if (PersistentState *saved = PersistentState::of(lmp); saved != nullptr) {
    std::optional<ContactState> state = std::exchange(saved->contact, std::nullopt);
    if (state && replacing_a_fix(lmp)) step_->resume(std::move(*state));
  }
  scalar_flag = vector_flag = 1;
  size_vector = 9;
  extscalar = extvector = 0;
  local_flag = local_freq = 1;
  size_local_rows = 0;
  size_local_cols = 5;
  array_local = nullptr;
  add_callbacks();
}

FixContactBarrier::~FixContactBarrier()
{
  if (PersistentState *saved = PersistentState::of(lmp); saved != nullptr)
    saved->contact = step_->state();
}

int FixContactBarrier::setmask()
{
  using namespace FixConst;
  return POST_NEIGHBOR | POST_FORCE | MIN_POST_FORCE;
}

void FixContactBarrier::init()
{
  guarded(lmp, ContactStep::command, [&] {
    if (count_fixes(lmp, style) > 1)
      throw multiblob::Error(
          "there can be only one, for a second would undo the first's guarantee");
    step_->init(Stepper::of(lmp).settings());
  });
  FixWithColumns::init();
}

void FixContactBarrier::init_list(int /*id*/, NeighList *list)
{
  step_->pairs.use(list);
}

void FixContactBarrier::post_neighbor()
{
  step_->pairs.built();
}

void FixContactBarrier::setup(int vflag)
{
  for (int i = 0; i < atom->nlocal; ++i) set_arrays(i);
  size_local_rows = 0;
  step_->summary = {};
  post_force(vflag);
}

void FixContactBarrier::post_run()
{
  guarded(lmp, ContactStep::command, [&] { step_->flag_pairs(); });
  const ContactSummary summary = std::exchange(step_->summary, {});
  if (summary.steps > 0) log_message(lmp, summary.report(step_->dhat(), MPI_Wtime()));
  if (const std::string warning = summary.stress_warning(); !warning.empty())
    warnings_.once("stress", warning);
}

double FixContactBarrier::compute_scalar()
{
  return step_->energy();
}

double FixContactBarrier::compute_vector(int n)
{
  // Fixes that act at the end of a step may have changed the bodies since the last check.
  if (n == 0) guarded(lmp, Stepper::command, [&] { Stepper::of(lmp).check_changes(); });
  return step_->output_vector(n);
}

multiblob::RestartRecord FixContactBarrier::restart_record()
{
  const ContactState state = step_->state();
  std::vector<double> numbers = state.memory.collected(MpiRanks(world)).pack();
  numbers.insert(numbers.begin(), {state.initial_dhat, state.steps_with_contact,
                                   state.memory.transient ? 1.0 : 0.0});
  return {restart_format, std::move(numbers)};
}

void FixContactBarrier::restart(char *buffer)
{
  guarded(lmp, ContactStep::command, [&] {
    const auto [version, numbers] = read_record(buffer, restart_format);
    const int head = version < 3 ? 2 : 3;
    if (multiblob::count(numbers) < head || !(numbers[0] >= 0 && std::isfinite(numbers[0])) ||
        multiblob::stored_integer(numbers[1]) < 0)
      multiblob::refuse_damaged_record();
    auto memory = multiblob::ContactMemory::unpack({numbers.begin() + head, numbers.end()});
    memory.transient = version >= 3 && numbers[2] != 0;
    step_->resume({numbers[0], numbers[1], std::move(memory)});
  });
}

void *FixContactBarrier::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "contact step" ? step_.get() : nullptr;
}
