#include "step/script_checks.h"

#include "host/box.h"
#include "step/inertial_styles.h"

#include "multiblob/mobility/resolution.hpp"
#include "multiblob/shapes/surface_point.hpp"

#include "compute.h"
#include "fix.h"
#include "update.h"

#include <iomanip>

namespace multiblob::lammps {

std::int64_t ScriptChecks::shared_atom(const LAMMPS_NS::Fix &fix) const
{
  return find_atom([&](int i) { return in_group(i) && (atom->mask[i] & fix.groupbit) != 0; });
}

void ScriptChecks::check_run(const Snapshot &bodies, int solid_bit)
{
  check_ignored_atoms(solid_bit);
  check_inertial_styles();
  const auto oriented = [&](int i) {
    return !bodies.is_molecule(i) && !bodies.scene.bodies[i].shape->is_round();
  };
  const std::vector<int> all = all_indices(bodies.scene.size());
  if (current_command(lmp) == "rerun" && std::any_of(all.begin(), all.end(), oriented))
    warnings_.once(
        "rerun", "rerun does not read orientations, so every frame has the bodies ",
        "oriented as they now are, and their gaps and blobs are wrong. Use the computes ",
        "in the run itself, or on restart files");
}

void ScriptChecks::check_minimize(int solid_bit)
{
  if (joint_style(lmp) != nullptr)
    warnings_.once("minimize joints", "minimize ignores joints, and will open them. To close them ",
                   "use \"overlap relax\", and to settle the bodies use run");
  if (molecules_ || solid_bit != 0)
    warnings_.once("minimize", "minimize moves each atom by itself, and keeps ",
                   molecules_ ? "no molecule rigid" : "no gap",
                   ". To remove overlaps use \"overlap relax\", and to settle the bodies use run");
}

void ScriptChecks::check_ignored_atoms(int solid_bit)
{
  const auto outside = [&](int bit) {
    return find_atom([&](int i) { return !in_group(i) && (atom->mask[i] & bit) != 0; });
  };
  if (const auto id = outside(solid_bit))
    return warnings_.once(
        "outside", "atom ", id, " is in the group of fix contact/barrier, but not in that of fix ",
        "multiblob, so it is no body, and bodies pass through it. Give the two "
        "fixes one group, and hold an obstacle by the keyword fixed of fix multiblob");
  for (const HeldGroup &hold : settings_.holds)
    if (const auto id = hold.bit == 1 ? 0 : outside(hold.bit))
      return warnings_.once("outside", "atom ", id, " is in the group ", hold.group,
                            " of fixed or move, but not ",
                            "in the fix's own, so it is no body. Put it in both");
  int integrated = 0;
  for (const LAMMPS_NS::Fix *fix : fixes(lmp))
    if (fix->time_integrate != 0) integrated |= fix->groupbit;
  for (const LAMMPS_NS::Compute *compute : computes(lmp))
    if (std::strcmp(compute->style, "multiblob/flow") == 0 && compute->igroup != 0)
      integrated |= compute->groupbit; // probes
  const auto unintegrated = [&](int i) {
    return (atom->mask[i] & integrated) == 0 && settings_.types[atom->type[i]].shaped();
  };
  if (const auto id = find_atom(unintegrated))
    warnings_.once(
        "outside", "atom ", id, " is of a type with a shape, but is not in the group, ",
        "so neither the fluid nor the bodies feel it. To make it an obstacle, put it in ",
        "the group and hold it by the keyword fixed. Give a probe a type with no shape");
}

void ScriptChecks::check_inertial_styles()
{
  if (const std::string style = velocity_dependent_pair_style(lmp); !style.empty())
    warnings_.once("pair velocities", "pair style ", style, describe(InertialUse::force));
  if (const std::string style = velocity_dependent_bond_style(lmp); !style.empty())
    warnings_.once("bond velocities", "bond style ", style, describe(InertialUse::force));
  for (LAMMPS_NS::Fix *fix : fixes(lmp))
    if (const auto use = inertial_use(lmp, *fix, ranks_); use && shared_atom(*fix) > 0)
      warnings_.once(text("fix ", fix->id), "fix ", fix->style, describe(*use));
}

void ScriptChecks::report_lost_orientations()
{
  const Orientations own(lmp);
  const auto needs_one = [&](int i) {
    const TypeSettings &type = settings_.types[atom->type[i]];
    return in_group(i) && !in_molecule(i) && !own.get(i) && type.shaped() &&
           (!type.round() || type.built.model->swimming()) &&
           *columns_.data(i, FluidColumns::former_body) == FluidColumns::new_atom;
  };
  if (const auto id = find_atom(needs_one))
    warnings_.once("orientations", "atom ", id, " starts with the default orientation, because ",
                   "it is new or was moved while there was no fix multiblob. To keep ",
                   "orientations, leave the fix defined, or use atom_style ellipsoid");
}

void ScriptChecks::report_instability(const Scene &scene, const Instability &found)
{
  using Pattern = Instability::Pattern;
  const bool cycle = found.pattern == Pattern::limit_cycle;
  const char *symptom = cycle                              ? "reverses in every step"
                        : found.pattern == Pattern::growth ? "reverses and grows in every step"
                                                           : "has reversed and grown in one step";
  warnings_.once(
      "unstable", "the time step ", update->dt, " is unstable: at step ", update->ntimestep,
      " the velocity of ", scene.name_of_id(found.id), " ", symptom,
      ". The forces on it are too stiff for an explicit step. Use a time step of ",
      std::setprecision(2), found.stable_timestep, " or less",
      cycle ? ". If it rests where a force jumps, at a potential's cutoff, make that smooth" : "");
}

void ScriptChecks::report_long_kicks(const LongKicks &found)
{
  // The error goes as the step within a well, and as its square root once kicks jump over that.
  if (const std::optional<double> error = found.energy_error)
    warnings_.once("long kicks", "the time step ", update->dt, " is too long for the forces: at ",
                   "step ", update->ntimestep, ", a Brownian kick that meets them errs by about ",
                   std::setprecision(2), *error, " kT in the energy. Bonds and wells will then ",
                   "seem too weak. Try a time step of ", update->dt / (*error * (*error + 1)),
                   " or less");
  if (const std::optional<double> angle = found.joint_rotation)
    warnings_.once("joint kicks", "the time step ", update->dt,
                   " is too long for joints with temp: ", "a Brownian kick turns them by ",
                   std::setprecision(2), *angle, " radians, so ",
                   "chains and fibers will seem too flexible. Try a time step of ",
                   update->dt * std::pow(0.2 / *angle, 2), " or less");
  if (update->dt > found.lubricated_timestep)
    warnings_.once("lubricated kicks", "the time step ", update->dt, " is too long for ",
                   "lubrication with temp: a Brownian kick spans much of a narrow gap, so the ",
                   "contact forces and the stress are biased. Use a time step below ",
                   std::setprecision(2), found.lubricated_timestep);
}

/// Whether `fix setforce` zeroes every component that it sets, and so is meant to hold atoms. Its
/// settings are private, so it is applied to forces that have been set to a marker value.
bool ScriptChecks::zeroes_forces(LAMMPS_NS::Fix &setforce)
{
  constexpr double mark = 1.2345e-123;
  Eigen::Map<Eigen::ArrayXd> forces(atom->nlocal > 0 ? atom->f[0] : nullptr,
                                    3 * Index{atom->nlocal});
  const Eigen::ArrayXd kept = forces;
  forces = mark;
  setforce.post_force(0);
  std::array<double, 2> seen{(forces == 0).any() ? 1.0 : 0.0,
                             (forces != 0 && forces != mark).any() ? 1.0 : 0.0};
  forces = kept;
  ranks_.maximum(seen.data(), count(seen));
  return seen[0] > 0 && seen[1] == 0;
}

void ScriptChecks::check_zeroed_forces(int solid_bit)
{
  if (!settings_.fluid.joins_bodies() && solid_bit == 0 && !settings_.has_flow() &&
      !settings_.lid && !settings_.temperature.may_be_nonzero())
    return;
  for (LAMMPS_NS::Fix *fix : fixes(lmp)) {
    const std::string style = plain_style(fix->style);
    const std::string cause = text("fix ", fix->id);
    const bool setforce = style == "setforce";
    if (!(setforce || style == "freeze" || style == "planeforce" || style == "lineforce") ||
        warnings_.given(cause))
      continue;
    if (const auto id = shared_atom(*fix); id > 0 && (!setforce || zeroes_forces(*fix)))
      warnings_.once(cause, "fix ", style, " takes the force off atom ", id, ", but does not hold ",
                     "it: flow, contact and noise move a body that has no force. Hold it by the ",
                     "keyword fixed or move of fix multiblob");
  }
}

void ScriptChecks::check_resolution(const Snapshot &bodies)
{
  if (!settings_.fluid.coupled || settings_.fluid.lubrication || !unresolved_.empty()) return;
  if (const auto found = find_unresolved(bodies.scene, bodies.models))
    unresolved_ = text("Fix multiblob: bodies came closer than their grids resolve, first ",
                       bodies.scene.name(found->pair), " after step ", update->ntimestep - 1,
                       ", with a gap of ", found->gap, ".\n  Below ", found->resolved,
                       " the drag in a gap is wrong. \"lubrication yes\" corrects it.\n");
}

void ScriptChecks::note_inaccurate_gap(const std::string &gap)
{
  if (!gap.empty() && unresolved_.empty())
    unresolved_ =
        text("Fix multiblob: lubrication did not resolve every gap. Its drag may err by ",
             "over 10%, first after step ", update->ntimestep - 1, " between ", gap, "\n");
}

void ScriptChecks::report_resolution()
{
  log_message(lmp, first_text(ranks_, std::exchange(unresolved_, {})));
}

void ScriptChecks::check_origins(const Snapshot &bodies, const Drive &drive)
{
  constexpr double far_off = 0.1; // of the body's radius about its centroid
  const auto from_file = [](const TypeSettings &type) {
    return type.shaped() && !type.request.built_in() && !type.request.centred;
  };
  const std::vector<TypeSettings> &types = settings_.types;
  if (warnings_.given("origin") || std::none_of(types.begin(), types.end(), from_file)) return;
  std::vector<bool> seen(types.size());
  for (int i = 0; i < bodies.scene.size(); ++i) {
    const Body &body = bodies.scene.bodies[i];
    const int type = bodies.atoms[bodies.first_atom[i]].type;
    if (seen[type] || bodies.is_molecule(i) || !from_file(types[type]) || body.holds(0b111'000) ||
        six(drive.loads, i).head<3>().isZero(0))
      continue;
    seen[type] = true;
    const Vec3 centroid = centroid_of(*body.shape);
    double radius = 0;
    for (const Vec3 &tip : body.shape->tips()) radius = std::max(radius, (tip - centroid).norm());
    if (centroid.norm() > far_off * std::max(radius, body.shape->thinnest()))
      warnings_.once("origin", "the force on ", bodies.scene.name(i), " acts at the origin of ",
                     types[type].request.file, ", which is ", centroid.norm(), " from the body's ",
                     "centroid, so it also turns the body. Unless that is meant, add \"center ",
                     type, "\"");
  }
}

void ScriptChecks::check_spin(const Snapshot &bodies, const Drive &drive)
{
  // A torque counts only if it is well above the round-off of the atoms' forces and positions.
  constexpr double torque_threshold = 1e-6;
  const Scene &scene = bodies.scene;
  if (warnings_.given("spin")) return;
  const bool flow =
      !(drive.gradient.isZero(0) && drive.poiseuille.isZero(0)) && !settings_.fluid.advect;
  const bool wall = scene.space.wall && settings_.fluid.coupled;
  for (int i = 0; i < scene.size(); ++i) {
    const BlobBody &model = *bodies.models[i];
    if (!model.has_spin_drag()) continue;
    const Body &body = scene.bodies[i];
    const Vec3 spin =
        drive.prescribed.size() > 0 ? Vec3(six(drive.prescribed, i).tail<3>()) : Vec3::Zero();
    if (body.holds(0b111'000) && spin.isZero(0)) continue;
    const Vec6 load = six(drive.loads, i);
    double scale = load.tail<3>().norm();
    for (int k = bodies.first_atom[i]; k < bodies.first_atom[i + 1]; ++k)
      scale += bodies.atoms[k].force.norm() * body.bound();
    const Mat3 &drag = model.spin_drag_root();
    const auto about_line = [&](const Vec3 &axis, double size) {
      return (drag * (body.pose.orientation.conjugate() * axis)).norm() >
             torque_threshold * drag.norm() * size;
    };
    const bool torque = about_line(load.tail<3>(), scale) || about_line(spin, spin.norm());
    if (!torque && !flow && !wall) continue;
    return warnings_.once(
        "spin", "the blobs of ", scene.name(i), " lie on or near one line, so they cannot carry ",
        "a spin about it, which matters ",
        torque ? "under a torque" : (flow ? "in a flow" : "at a wall"),
        ". That spin has the drag of isolated spheres, but stirs no fluid and makes no body roll. ",
        "To resolve it, use 12 or more blobs for each sphere");
  }
}

} // namespace multiblob::lammps
