#include "step/drive_variables.h"

#include "bodies/fluid_columns.h"

#include "atom.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <utility>

namespace multiblob::lammps {

PreviousStep::PreviousStep(LAMMPS_NS::LAMMPS *lmp)
    : clocks_{&lmp->update->ntimestep, &lmp->update->eflag_global, &lmp->update->eflag_atom,
              &lmp->update->vflag_global, &lmp->update->vflag_atom}
{
  const LAMMPS_NS::bigint now = lmp->update->ntimestep;
  for (int k = 0; k < count(clocks_); ++k)
    saved_[k] = std::exchange(*clocks_[k], std::min(*clocks_[k], now - 1));
}

PreviousStep::~PreviousStep()
{
  for (int k = 0; k < count(clocks_); ++k) *clocks_[k] = saved_[k];
}

bool DriveVariables::flow_varies() const
{
  return std::any_of(settings_.flow.begin(), settings_.flow.end(), std::mem_fn(&Setting::named));
}

bool DriveVariables::any_named() const
{
  return flow_varies() || settings_.viscosity.named() || settings_.temperature.named() ||
         std::any_of(settings_.torque.begin(), settings_.torque.end(),
                     std::mem_fn(&Setting::named));
}

int DriveVariables::variable_index(const Setting &setting, bool per_atom_allowed) const
{
  const int index = input->variable->find(setting.variable.c_str());
  if (index < 0) throw Error("variable ", setting.variable, " does not exist");
  if (input->variable->equalstyle(index) == 0 &&
      !(per_atom_allowed && input->variable->atomstyle(index) != 0))
    throw Error("variable ", setting.variable, " must be of equal",
                per_atom_allowed ? " or atom" : "", " style");
  return index;
}

void DriveVariables::setup() const
{
  const auto check = [&](const Setting &setting, bool per_atom_allowed) {
    if (setting.named()) variable_index(setting, per_atom_allowed);
  };
  check(settings_.viscosity, false);
  check(settings_.temperature, false);
  for (const Setting &entry : settings_.flow) check(entry, false);
  for (const Setting &part : settings_.torque) check(part, true);
  // The first evaluation comes too late to ask for the energies and virials of the second.
  if (any_named()) modify->addstep_compute_all(update->ntimestep + 1);
}

double DriveVariables::value(const Setting &setting) const
{
  if (!setting.named()) return setting.value;
  return input->variable->compute_equal(variable_index(setting, false));
}

void DriveVariables::evaluate()
{
  if (any_named()) modify->clearstep_compute();
  viscosity_ = value(settings_.viscosity);
  temperature_ = value(settings_.temperature);
  for (int k = 0; k < 9; ++k) gradient_(k / 3, k % 3) = value(settings_.flow[k]);
  for (int d = 0; d < 3; ++d) {
    const Setting &torque = settings_.torque[d];
    const int column = FluidColumns::torque + d;
    if (torque.named() && input->variable->atomstyle(variable_index(torque, true)) != 0) {
      input->variable->compute_atom(variable_index(torque, true), 0, columns_.data(0, column),
                                    columns_.stride(column), 0);
    } else {
      const double same = value(torque);
      for (int i = 0; i < atom->nlocal; ++i) *columns_.data(i, column) = same;
    }
  }
  if (any_named()) modify->addstep_compute(update->ntimestep + 1);
}

} // namespace multiblob::lammps
