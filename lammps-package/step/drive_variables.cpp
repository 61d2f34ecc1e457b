#include "step/drive_variables.h"

#include "input.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

namespace multiblob::lammps {

template <class Visit> void DriveVariables::for_each_variable(const Visit &visit) const
{
  const auto each = [&](const auto &settings, bool per_atom_allowed) {
    for (const Setting &setting : settings)
      if (setting.is_variable()) visit(setting, per_atom_allowed);
  };
  each(std::array{std::cref(settings_.viscosity), std::cref(settings_.temperature)}, false);
  each(settings_.flow, false);
  each(settings_.poiseuille, false);
  each(settings_.torque, true);
  for (const HeldGroup &hold : settings_.holds) each(hold.motion, true);
}

bool DriveVariables::uses_variables() const
{
  bool found = false;
  for_each_variable([&](const Setting &, bool) { found = true; });
  return found;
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
  for_each_variable(
      [&](const Setting &setting, bool per_atom) { variable_index(setting, per_atom); });
  // The first evaluation is too late to request the energies and virials that the second needs.
  if (uses_variables()) modify->addstep_compute_all(update->ntimestep + 1);
}

bool DriveVariables::is_per_atom(const Setting &setting) const
{
  return setting.is_variable() && input->variable->atomstyle(variable_index(setting, true)) != 0;
}

double DriveVariables::value(const Setting &setting) const
{
  if (!setting.is_variable()) return setting.value;
  return input->variable->compute_equal(variable_index(setting, false));
}

double DriveVariables::current_viscosity() const
{
  const double eta = value(settings_.viscosity);
  if (!(eta > 0)) throw Error("the viscosity eta must be positive, not ", eta);
  return eta;
}

void DriveVariables::evaluate_for_atoms(const Setting &setting, double *first, int stride) const
{
  if (is_per_atom(setting)) {
    input->variable->compute_atom(variable_index(setting, true), 0, first, stride, 0);
    return;
  }
  const double same = value(setting);
  for (Index i = 0; i < atom->nlocal; ++i) first[stride * i] = same;
}

void DriveVariables::evaluate_holds()
{
  if (!settings_.any_moving) return;
  std::vector<Prescription> own(atom->nlocal);
  std::vector<double> values(atom->nlocal + 1);
  for (const HeldGroup &hold : settings_.holds)
    for (int k = 0; k < 6; ++k) {
      if (!hold.components[k]) continue;
      evaluate_for_atoms(hold.motion[k], values.data(), 1);
      for (int i = 0; i < atom->nlocal; ++i) {
        if ((atom->mask[i] & hold.bit) == 0 || !in_group(i)) continue;
        own[i].body = body_id(i);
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
  if (!settings_.any_moving) return {};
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
  viscosity = value(settings_.viscosity);
  temperature = value(settings_.temperature);
  for (int k = 0; k < 9; ++k) gradient(k / 3, k % 3) = value(settings_.flow[k]);
  for (int d = 0; d < 3; ++d)
    evaluate_for_atoms(settings_.torque[d], columns_.data(0, FluidColumns::torque + d),
                       columns_.stride(FluidColumns::torque));
  poiseuille = {value(settings_.poiseuille[0]), value(settings_.poiseuille[1])};
  evaluate_holds();
  if (uses_variables()) modify->addstep_compute(update->ntimestep + 1);
}

} // namespace multiblob::lammps
