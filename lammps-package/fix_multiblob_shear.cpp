#include "fix_multiblob_shear.h"

#include "host/diagnostics.h"
#include "host/restart_io.h"
#include "step/persistent_state.h"
#include "step/stepper.h"

#include "multiblob/scene/volume_fraction.hpp"

using namespace LAMMPS_NS;
using namespace multiblob::lammps;

FixMultiblobShear::FixMultiblobShear(LAMMPS *lmp, int narg, char **arg) : Fix(lmp, narg, arg)
{
  guarded(lmp, Rheometer::command, [&] {
    rheometer_ = std::make_unique<Rheometer>(lmp, Arguments(lmp, narg, arg, 3), *this);
  });
  if (PersistentState *saved = PersistentState::of(lmp); saved != nullptr) {
    const std::optional<ShearState> state = std::exchange(saved->shear, std::nullopt);
    if (state && replacing_a_fix(lmp)) rheometer_->state = *state;
  }
  vector_flag = 1;
  size_vector = 8;
  global_freq = 1;
  extvector = 0;
  restart_global = 1;
  force_reneighbor = 1;
  next_reneighbor = -1;
  pre_exchange_migrate = 1;
  box_change |= BOX_CHANGE_XY | BOX_CHANGE_XZ | BOX_CHANGE_YZ;
}

FixMultiblobShear::~FixMultiblobShear()
{
  if (PersistentState *saved = PersistentState::of(lmp); saved != nullptr)
    saved->shear = rheometer_->state;
}

int FixMultiblobShear::setmask()
{
  return FixConst::PRE_EXCHANGE;
}

void FixMultiblobShear::init()
{
  guarded(lmp, Rheometer::command, [&] { rheometer_->init(Stepper::of(lmp).settings()); });
  next_reneighbor = -1;
}

void FixMultiblobShear::setup(int /*vflag*/)
{
  guarded(lmp, Rheometer::command, [&] { rheometer_->request_virial(); });
}

void FixMultiblobShear::pre_exchange()
{
  rheometer_->flip_box();
}

double FixMultiblobShear::compute_vector(int n)
{
  double value = 0;
  guarded(lmp, Rheometer::command, [&] {
    Stepper &stepper = Stepper::of(lmp);
    value = n < 7 ? rheometer_->output(n, [&] { return stepper.virial(); })
                  : multiblob::volume_fraction(stepper.observe(0).scene).value_or(0);
  });
  return value;
}

void FixMultiblobShear::write_restart(FILE *file)
{
  const ShearState &state = rheometer_->state;
  write_record(lmp, multiblob::RestartRecord{restart_format, {state.strain, state.rate}}.encode(),
               file);
}

void FixMultiblobShear::restart(char *buffer)
{
  guarded(lmp, Rheometer::command, [&] {
    const auto [version, numbers] = read_record(buffer, restart_format);
    if (version != restart_format || numbers.size() != 2) multiblob::refuse_damaged_record();
    rheometer_->state = {numbers[0], numbers[1]};
  });
}

void *FixMultiblobShear::extract(const char *name, int &dimension)
{
  dimension = 0;
  return std::string(name) == "rheometer" ? rheometer_.get() : nullptr;
}
