#include "step/joint_control.h"

#include "comm.h"
#include "force.h"
#include "modify.h"
#include "neighbor.h"
#include "update.h"

namespace multiblob::lammps {

namespace {

/// LAMMPS wants a ghost cutoff of this many bond lengths, plus the skin.
constexpr double cutoff_in_bonds = 1.5;

/// The cutoff is raised again once a bond has grown by this factor.
constexpr double tolerated_growth = 1.1;

} // namespace

bool JointControl::start_run()
{
  bonds_.read_types();
  bonds_.values.clear();
  has_variables_ = has_variable_lengths_ = cutoff_has_grown_ = false;
  for (const auto &[type, own] : bonds_.types()) {
    bonds_.values[type].motor = own.motor_value.value;
    has_variable_lengths_ = has_variable_lengths_ || own.length.is_variable();
    for (const Setting &setting :
         {own.length, own.motor_value, own.curvature[0], own.curvature[1], own.curvature[2]})
      has_variables_ = has_variables_ || setting.is_variable();
    if (own.motor_value.is_variable()) variables_.variable_index(own.motor_value, false);
  }
  if (has_variables_) modify->addstep_compute_all(update->ntimestep + 1);
  // No energy or virial has been tallied yet, but at step 0 LAMMPS's computes would not notice.
  if (has_variables_)
    update->eflag_atom = update->vflag_atom = update->eflag_global = update->vflag_global = -1;
  with_variables([&] { evaluate_shapes(); });
  for (auto &[type, values] : bonds_.values) values.growth = 0;
  const bool changed = bonds_.read_bonds();
  with_variables([&] { evaluate_atom_curvatures(); });
  bonds_.make_joints();
  return changed;
}

bool JointControl::follow_bonds()
{
  const bool changed = bonds_.read_bonds();
  changed_in_run = changed_in_run || changed;
  return changed;
}

template <class Work> void JointControl::with_variables(const Work &work)
{
  if (has_variables_) modify->clearstep_compute();
  work();
  if (has_variables_) modify->addstep_compute(update->ntimestep + 1);
}

double JointControl::finite_value(const Setting &setting) const
{
  const double value = variables_.value(setting);
  if (!std::isfinite(value))
    throw Error("variable ", setting.variable, " of bond style joint is not finite");
  return value;
}

void JointControl::evaluate_shapes()
{
  for (const auto &[type, own] : bonds_.types()) {
    JointBonds::Values &values = bonds_.values.at(type);
    const double length = finite_value(own.length);
    if (own.type == Joint::Type::link && !(length > 0))
      throw Error("the length of a link must be positive, but variable ", own.length.variable,
                  " is ", length);
    values.growth = length - std::exchange(values.length, length);
    for (int d = 0; d < 3; ++d) {
      const Setting &setting = own.curvature.at(d);
      values.curvature[d] = variables_.is_per_atom(setting) ? 0 : finite_value(setting);
    }
  }
}

/// A joint has the mean of its two atoms' values.
void JointControl::evaluate_atom_curvatures()
{
  const std::vector<JointBonds::Bond> &bonds = bonds_.bonds();
  bonds_.added_curvatures.clear();
  std::map<std::string, std::vector<std::pair<std::int64_t, double>>> of_variables; // by atom ID
  for (const auto &[type, own] : bonds_.types())
    for (int d = 0; d < 3; ++d) {
      const Setting &setting = own.curvature.at(d);
      if (!variables_.is_per_atom(setting)) continue;
      const auto [entry, is_new] = of_variables.try_emplace(setting.variable);
      auto &known = entry->second;
      if (is_new) {
        std::vector<double> values(atom->nlocal + 1);
        variables_.evaluate_for_atoms(setting, values.data(), 1);
        for (int i = 0; i < atom->nlocal; ++i)
          if (in_group(i)) known.emplace_back(atom->tag[i], values[i]);
        known = gather(ranks_, std::move(known));
        std::sort(known.begin(), known.end(),
                  [](const auto &p, const auto &q) { return p.first < q.first; });
      }
      const auto value_of = [&](std::int64_t id) {
        return std::partition_point(known.begin(), known.end(),
                                    [&](const auto &each) { return each.first < id; })
            ->second;
      };
      bonds_.added_curvatures.resize(bonds.size(), Vec3::Zero());
      for (int k = 0; k < count(bonds); ++k)
        if (bonds[k].type == type)
          bonds_.added_curvatures[k][d] =
              (value_of(bonds[k].atom_a) + value_of(bonds[k].atom_b)) / 2;
    }
}

void JointControl::evaluate_start()
{
  if (!has_variables_) return;
  with_variables([&] {
    for (const auto &[type, own] : bonds_.types())
      first_motor_values_[type] = finite_value(own.motor_value);
  });
}

// At order 2 a speed must be the mean over the step, and a torque is implicit like all joint
// forces.
void JointControl::evaluate_end()
{
  if (!has_variables_) return;
  with_variables([&] {
    evaluate_shapes();
    evaluate_atom_curvatures();
    for (const auto &[type, own] : bonds_.types()) {
      const double first = first_motor_values_.at(type);
      const double last = settings_.order == 2 ? finite_value(own.motor_value) : first;
      bonds_.values.at(type).motor = own.motor == Joint::Motor::speed ? (first + last) / 2 : last;
    }
  });
  bonds_.make_joints();
}

void JointControl::cover(const Snapshot &bodies)
{
  JointTypes *style = JointTypes::of(lmp);
  if (style == nullptr) return;
  double longest = ranks_.greatest(bonds_.longest_bond(bodies));
  if (longest > tolerated_growth * style->longest_bond) {
    style->longest_bond = longest;
    cutoff_has_grown_ = true;
  }
  // With no pair style and no cutoff of the user's, LAMMPS follows the bond style by itself.
  if (force->pair == nullptr && comm->cutghostuser == 0) return;
  longest = 0;
  for (const auto &[type, own] : bonds_.types())
    longest = std::max(longest, style->atom_distance(type));
  const double needed = cutoff_in_bonds * longest + neighbor->skin;
  if (needed > std::max(comm->cutghostuser, neighbor->cutneighmax)) comm->cutghostuser = needed;
}

void JointControl::before_exchange()
{
  if (!std::exchange(cutoff_has_grown_, false)) return;
  comm->setup();
  if (neighbor->style != 0) neighbor->setup_bins();
}

std::optional<JointMemory::Entry> JointControl::output(const JointMemory &memory,
                                                       std::int64_t first_atom,
                                                       std::int64_t second_atom, int type) const
{
  const auto [first, last] = bonds_.find(first_atom, second_atom, type);
  if (first == last || memory.entries().size() != bonds_.bonds().size()) return std::nullopt;
  JointMemory::Entry mean{};
  for (int k = first; k < last; ++k) {
    const JointMemory::Entry &each = memory.entries()[k];
    const double share = 1.0 / (last - first);
    mean.force.on_a += share * each.force.on_a;
    mean.force.on_b += share * each.force.on_b;
    mean.force.virial += share * each.force.virial;
    mean.energy += share * each.energy;
  }
  return mean;
}

} // namespace multiblob::lammps
