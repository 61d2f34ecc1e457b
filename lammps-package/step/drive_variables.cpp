#include "step/drive_variables.h"

#include "bodies/fluid_columns.h"

#include "atom.h"
#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

#include <algorithm>
#include <functional>
#include <utility>

namespace multiblob::lammps {

namespace {

template <class Settings> bool any_variable(const Settings &settings)
{
  return std::any_of(settings.begin(), settings.end(), std::mem_fn(&Setting::is_variable));
}

} // namespace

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
  return any_variable(settings_.flow);
}

bool DriveVariables::uses_variables() const
{
  return flow_varies() || settings_.viscosity.is_variable() ||
         settings_.temperature.is_variable() || any_variable(settings_.torque) ||
         any_variable(settings_.poiseuille) ||
         std::any_of(settings_.holds.begin(), settings_.holds.end(),
                     [](const HeldGroup &hold) { return any_variable(hold.motion); });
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
    if (setting.is_variable()) variable_index(setting, per_atom_allowed);
  };
  check(settings_.viscosity, false);
  check(settings_.temperature, false);
  for (const Setting &entry : settings_.flow) check(entry, false);
  for (const Setting &part : settings_.poiseuille) check(part, false);
  for (const Setting &part : settings_.torque) check(part, true);
  for (const HeldGroup &hold : settings_.holds)
    for (const Setting &part : hold.motion) check(part, true);
  // The first evaluation comes too late to ask for the energies and virials of the second.
  if (uses_variables()) modify->addstep_compute_all(update->ntimestep + 1);
}

double DriveVariables::value(const Setting &setting) const
{
  if (!setting.is_variable()) return setting.value;
  return input->variable->compute_equal(variable_index(setting, false));
}

double DriveVariables::current_viscosity() const
{
  const double viscosity = value(settings_.viscosity);
  if (!(viscosity > 0)) throw Error("the viscosity eta must be positive, not ", viscosity);
  return viscosity;
}

void DriveVariables::evaluate_for_atoms(const Setting &setting, double *first, int stride) const
{
  if (setting.is_variable() && input->variable->atomstyle(variable_index(setting, true)) != 0) {
    input->variable->compute_atom(variable_index(setting, true), 0, first, stride, 0);
    return;
  }
  const double same = value(setting);
  for (Index i = 0; i < atom->nlocal; ++i) first[stride * i] = same;
}

bool DriveVariables::any_moves() const
{
  const auto moves = [](const HeldGroup &hold) {
    return std::any_of(hold.motion.begin(), hold.motion.end(),
                       std::mem_fn(&Setting::may_be_nonzero));
  };
  return std::any_of(settings_.holds.begin(), settings_.holds.end(), moves);
}

void DriveVariables::evaluate_holds()
{
  if (!any_moves()) return;
  std::vector<Prescription> own(atom->nlocal);
  std::vector<double> values(atom->nlocal + 1);
  for (const HeldGroup &hold : settings_.holds)
    for (int k = 0; k < 6; ++k) {
      if (!hold.components[k]) continue;
      evaluate_for_atoms(hold.motion[k], values.data(), 1);
      for (int i = 0; i < atom->nlocal; ++i) {
        if ((atom->mask[i] & hold.bit) == 0 || (atom->mask[i] & groupbit_) == 0) continue;
        own[i].body = settings_.molecules ? atom->molecule[i] : atom->tag[i];
        own[i].components.set(k);
        own[i].motion[k] = values[i];
      }
    }
  const auto free = [](const Prescription &each) { return each.components.none(); };
  own.erase(std::remove_if(own.begin(), own.end(), free), own.end());
  prescriptions_ = std::move(own);
}

Vector DriveVariables::prescribed(const Scene &scene) const
{
  if (!any_moves()) return {};
  std::vector<std::int64_t> held;
  for (const Body &body : scene.bodies)
    if (body.held.any()) held.push_back(body.id);
  Vector means = Vector::Zero(6 * Index{scene.size()});
  Vector counts = means;
  for (const Prescription &each :
       look_up(ranks_, prescriptions_, std::mem_fn(&Prescription::body), held)) {
    const int i = scene.index_of(each.body);
    for (int k = 0; i >= 0 && k < 6; ++k)
      if (each.components[k])
        six(means, i)[k] += (each.motion[k] - six(means, i)[k]) / ++six(counts, i)[k];
  }
  return means;
}

void DriveVariables::evaluate()
{
  if (uses_variables()) modify->clearstep_compute();
  viscosity_ = value(settings_.viscosity);
  temperature_ = value(settings_.temperature);
  for (int k = 0; k < 9; ++k) gradient_(k / 3, k % 3) = value(settings_.flow[k]);
  for (int d = 0; d < 3; ++d)
    evaluate_for_atoms(settings_.torque[d], columns_.data(0, FluidColumns::torque + d),
                       columns_.stride(FluidColumns::torque));
  poiseuille_ = {value(settings_.poiseuille[0]), value(settings_.poiseuille[1])};
  evaluate_holds();
  if (uses_variables()) modify->addstep_compute(update->ntimestep + 1);
}

} // namespace multiblob::lammps
