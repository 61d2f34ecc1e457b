#include "driving.h"

#include "kept.h"

#include "atom.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <algorithm>

namespace multiblob::lammps {

namespace {

bool named(const Setting &setting)
{
  return !setting.variable.empty();
}

} // namespace

bool Driving::flow_varies() const
{
  return std::any_of(settings_.flow.begin(), settings_.flow.end(), named);
}

int Driving::variable_index(const Setting &setting, bool per_atom_allowed) const
{
  const int index = input->variable->find(setting.variable.c_str());
  if (index < 0) throw Error("variable ", setting.variable, " does not exist");
  if (input->variable->equalstyle(index) == 0 &&
      !(per_atom_allowed && input->variable->atomstyle(index) != 0))
    throw Error("variable ", setting.variable, " must be of equal",
                per_atom_allowed ? " or atom" : "", " style");
  return index;
}

void Driving::evaluate()
{
  const bool any =
      flow_varies() || std::any_of(settings_.torque.begin(), settings_.torque.end(), named);
  const auto value = [&](const Setting &setting) {
    return named(setting) ? input->variable->compute_equal(variable_index(setting, false))
                          : setting.value;
  };
  if (any) modify->clearstep_compute();
  for (int k = 0; k < 9; ++k) gradient_(k / 3, k % 3) = value(settings_.flow[k]);
  for (int d = 0; d < 3; ++d) {
    const Setting &torque = settings_.torque[d];
    if (named(torque) && input->variable->atomstyle(variable_index(torque, true)) != 0) {
      input->variable->compute_atom(variable_index(torque, true), 0,
                                    columns_.at<1>(0, Kept::torque + d).data(),
                                    columns_.stride(Kept::torque), 0);
    } else {
      const double same = value(torque);
      for (int i = 0; i < atom->nlocal; ++i) columns_.at<3>(i, Kept::torque)[d] = same;
    }
  }
  if (any) modify->addstep_compute(update->ntimestep + 1);
}

} // namespace multiblob::lammps
