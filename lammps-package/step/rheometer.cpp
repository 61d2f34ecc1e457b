#include "step/rheometer.h"

#include "host/box.h"

#include "atom.h"
#include "bond.h"
#include "compute.h"
#include "domain.h"
#include "force.h"
#include "input.h"
#include "kspace.h"
#include "modify.h"
#include "update.h"
#include "variable.h"

namespace multiblob::lammps {

Rheometer::Rheometer(LAMMPS_NS::LAMMPS *lmp, Arguments words, LAMMPS_NS::Fix &fix)
    : Pointers(lmp), fix_(fix), pressure_id_(text(fix.id, "_virial"))
{
  using Axes = std::pair<int, int>;
  std::tie(flow_axis_, gradient_axis_) =
      words.choice<Axes>("the plane of shear", {{"xy", {0, 1}}, {"xz", {0, 2}}, {"yz", {1, 2}}});
  shear_(flow_axis_, gradient_axis_) = 1;
  sets_stress_ = words.choice<bool>("the control", {{"rate", false}, {"stress", true}});
  setting_ = words.setting(sets_stress_ ? "the stress" : "the rate");
  words.expect_end();
  if (domain->triclinic == 0)
    throw Error("the box must be triclinic. Use \"region prism\", or \"change_box all triclinic\"");
  modify->add_compute(pressure_id_ + " all pressure NULL pair bond angle dihedral improper kspace");
}

Rheometer::~Rheometer()
{
  for (const LAMMPS_NS::Compute *compute : computes(lmp))
    if (pressure_id_ == compute->id) modify->delete_compute(pressure_id_);
}

Rheometer *Rheometer::of(LAMMPS_NS::LAMMPS *lmp)
{
  return static_cast<Rheometer *>(extract_from(lmp, "multiblob/shear", "rheometer"));
}

void Rheometer::init(const MultiblobSettings &fluid) const
{
  if (count_fixes(lmp, "multiblob/shear") > 1) throw Error("there can be only one, for one flow");
  if (domain->triclinic == 0 || !space_of(lmp).all_periodic())
    throw Error("the box must be triclinic, and periodic in all three directions");
  if (fluid.has_flow())
    throw Error("it sets the background flow itself, so fix multiblob must not have flow");
  if (fluid.fluid.advect)
    throw Error("with \"flowmodel advect\" the bodies feel no strain, and so have no stress");
  for (const LAMMPS_NS::Fix *other : fixes(lmp))
    if (other != &fix_ && (other->box_change & (LAMMPS_NS::Fix::BOX_CHANGE_SIZE |
                                                LAMMPS_NS::Fix::BOX_CHANGE_SHAPE)) != 0)
      throw Error("it deforms the box itself, so it cannot go with fix ", other->style);
  pressure();
  if (!setting_.is_variable()) return;
  const int index = input->variable->find(setting_.variable.c_str());
  if (index < 0) throw Error("variable ", setting_.variable, " does not exist");
  if (input->variable->equalstyle(index) == 0)
    throw Error("variable ", setting_.variable, " must be of equal style");
}

bool Rheometer::has_potentials() const
{
  return force->pair != nullptr || force->bond != nullptr || force->angle != nullptr ||
         force->dihedral != nullptr || force->improper != nullptr || force->kspace != nullptr;
}

LAMMPS_NS::Compute &Rheometer::pressure() const
{
  for (LAMMPS_NS::Compute *compute : computes(lmp))
    if (pressure_id_ == compute->id) return *compute;
  throw Error("its compute ", pressure_id_, " has been deleted. Define the fix again");
}

void Rheometer::request_virial() const
{
  if (setting_.is_variable()) modify->addstep_compute_all(update->ntimestep + 1);
  if (has_potentials()) pressure().addstep(update->ntimestep + 1);
}

void Rheometer::evaluate()
{
  value_ = setting_.value;
  if (setting_.is_variable()) {
    const int index = input->variable->find(setting_.variable.c_str());
    if (index < 0) throw Error("variable ", setting_.variable, " does not exist");
    modify->clearstep_compute();
    value_ = input->variable->compute_equal(index);
    modify->addstep_compute(update->ntimestep + 1);
  }
  if (!std::isfinite(value_))
    throw Error("the ", sets_stress_ ? "stress" : "rate", " of fix multiblob/shear is not finite");
  if (sets_stress_) value_ /= force->nktv2p;

  atom_virial_.setZero();
  if (!has_potentials()) return;
  LAMMPS_NS::Compute &compute = pressure();
  compute.compute_vector();
  compute.addstep(update->ntimestep + 1);
  Vec6 p = domain->xprd * domain->yprd * domain->zprd / force->nktv2p * Vec6(compute.vector);
  if (const LAMMPS_NS::Bond *joints = joint_style(lmp)) { // The integrator counts their virial.
    Vec6 own(&joints->virial[0]);
    MpiRanks(world).sum(own.data(), own.size());
    p -= own;
  }
  atom_virial_ << p[0], p[3], p[4], p[3], p[1], p[5], p[4], p[5], p[2];
}

// LAMMPS tallies a force at its atom, but a rigid body transmits it to its reference point.
Mat3 Rheometer::potentials_virial(const Snapshot &start) const
{
  Mat3 moments = Mat3::Zero();
  if (start.molecules.empty() && !start.scene.halo) return atom_virial_;
  for (int i = 0; i < start.scene.owned(); ++i) moments += start.force_moment(i);
  start.scene.ranks().sum(moments.data(), moments.size());
  return atom_virial_ - (moments + moments.transpose()) / 2;
}

std::optional<ShearStress> Rheometer::shear_stress(const Snapshot &start) const
{
  if (!sets_stress_) return std::nullopt;
  return ShearStress{shear_, value_ + potentials_virial(start)(flow_axis_, gradient_axis_) /
                                          start.scene.space.cell.determinant()};
}

void Rheometer::tilt_box(const Space &space)
{
  const Mat3 cell = space.cell + space.strain * space.cell;
  domain->xy = cell(0, 1);
  domain->xz = cell(0, 2);
  domain->yz = cell(1, 2);
  domain->set_global_box();
  domain->set_local_box();
  if (force->kspace != nullptr) force->kspace->setup();
  if (2 * std::max(std::abs(cell(0, 1)), std::abs(cell(0, 2))) > cell(0, 0) ||
      2 * std::abs(cell(1, 2)) > cell(1, 1))
    fix_.next_reneighbor = update->ntimestep;
}

void Rheometer::flip_box()
{
  if (fix_.next_reneighbor != update->ntimestep) return;
  const auto unwind = [](double &tilt, double width) {
    const int flips = 2 * std::abs(tilt) > width ? -static_cast<int>(std::lround(tilt / width)) : 0;
    tilt += flips * width;
    return flips;
  };
  const int of_yz = unwind(domain->yz, domain->yprd);
  domain->xz += of_yz * domain->xy;
  const int of_xz = unwind(domain->xz, domain->xprd);
  const int of_xy = unwind(domain->xy, domain->xprd);
  domain->set_global_box();
  domain->set_local_box();
  domain->image_flip(of_xy, of_xz, of_yz);
  for (int i = 0; i < atom->nlocal; ++i) domain->remap(atom->x[i], atom->image[i]);
  domain->x2lamda(atom->nlocal);
  migrate_far_atoms(lmp);
  domain->lamda2x(atom->nlocal);
}

void Rheometer::record(const Step &step, const Snapshot &start, double viscosity,
                       double thermal_energy)
{
  state.rate = step.gradient(flow_axis_, gradient_axis_);
  state.strain += step.strain(flow_axis_, gradient_axis_);
  viscosity_ = viscosity;
  volume_ = start.scene.space.cell.determinant();
  other_virial_ = potentials_virial(start) + start.all_bodies * thermal_energy * Mat3::Identity();
  stress_.reset();
}

double Rheometer::output(int n, const std::function<std::optional<Mat3>()> &virial)
{
  if (n < 2) return n == 0 ? state.rate : state.strain;
  if (!stress_) {
    const std::optional<Mat3> of_bodies = volume_ > 0 ? virial() : std::nullopt;
    if (!of_bodies) return 0;
    stress_ = -(*of_bodies + other_virial_) / volume_;
  }
  const Mat3 &stress = *stress_;
  const double shear = viscosity_ * state.rate + stress(flow_axis_, gradient_axis_);
  if (n == 3) return state.rate == 0 ? 0 : shear / (viscosity_ * state.rate);
  const Vec3 normal = stress.diagonal();
  const std::array<double, 5> items{
      shear, 0, normal[flow_axis_] - normal[gradient_axis_],
      normal[gradient_axis_] - normal[3 - flow_axis_ - gradient_axis_], -normal.mean()};
  return force->nktv2p * items.at(n - 2);
}

} // namespace multiblob::lammps
