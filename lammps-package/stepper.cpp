#include "stepper.h"

#include "host.h"

#include "multiblob/geometry/gaps.hpp"
#include "multiblob/mobility/boundary_rules.hpp"

#include "atom.h"
#include "domain.h"
#include "fix.h"
#include "force.h"
#include "modify.h"
#include "update.h"

#include <algorithm>
#include <cstring>

namespace multiblob::lammps {

namespace {

Eigen::Map<Vec3> three(double *numbers)
{
  return Eigen::Map<Vec3>(numbers);
}

} // namespace

Stepper::Stepper(LAMMPS_NS::LAMMPS *lmp, Arguments words, int groupbit, AtomColumns &columns)
    : Pointers(lmp), ranks_(world), settings_(std::move(words), atom->ntypes, ranks_),
      groupbit_(groupbit), columns_(columns), box_(lmp), cutoffs_(lmp),
      driving_(lmp, settings_, columns), watch_(lmp, groupbit, columns, box_, ranks_),
      bodies_(Bodies::make(settings_))
{
  FluidOptions options = settings_.fluid;
  options.viscosity *= force->vxmu2f;
  fluid_ = make_fluid(options, ranks_);
}

int count_fixes(LAMMPS_NS::LAMMPS *lmp, const char *style)
{
  LAMMPS_NS::Fix **fixes = lmp->modify->fix;
  return static_cast<int>(
      std::count_if(fixes, fixes + lmp->modify->nfix, [&](const LAMMPS_NS::Fix *fix) {
        return std::strcmp(fix->style, style) == 0;
      }));
}

Stepper &Stepper::of(LAMMPS_NS::LAMMPS *lmp)
{
  const int fixes = count_fixes(lmp, "multiblob");
  if (fixes == 0) throw Error("a fix multiblob is needed, to say what the bodies are");
  if (fixes > 1) throw Error("there is one fluid, so there can be only one fix multiblob");
  LAMMPS_NS::Fix **fix = lmp->modify->fix;
  while (std::strcmp((*fix)->style, "multiblob") != 0) ++fix;
  int dimension = 0;
  return *static_cast<Stepper *>((*fix)->extract("stepper", dimension));
}

void Stepper::prepare_run()
{
  of(lmp);
  if (domain->dimension != 3)
    throw Error("the fluid has three dimensions, so dimension 2 is not supported");
  if (atom->tag_enable == 0) throw Error("the atoms need IDs");
  if (settings_.molecules && atom->molecule_flag == 0)
    throw Error("bodystyle molecule needs an atom style with molecule IDs");
  if (std::strncmp(update->integrate_style, "verlet", 6) != 0)
    throw Error("run_style ", update->integrate_style,
                " is not supported: one solve moves the bodies under all their forces. Use verlet");
  Space space = box_.space();
  space.wall = settings_.wall;
  check_boundaries(space, settings_.fluid);
  cutoffs_.settle();
  bodies_->forget_shapes();
  watch_.release();
}

AtomRecord Stepper::record(int i, const Ellipsoids &ellipsoids)
{
  const auto bonus = ellipsoids.get(i);
  auto orientation = columns_.at<4>(i, Kept::orientation);
  if (bonus) orientation = Eigen::Vector4d(bonus->quaternion.data());
  double radius = atom->radius_flag != 0 ? atom->radius[i] : 0;
  if (atom->radius_flag == 0 && bonus &&
      Vec3(bonus->semi_axes.data()) == Vec3::Constant(bonus->semi_axes[0]))
    radius = bonus->semi_axes[0];
  const auto image = [&](int shift) {
    return static_cast<int>((atom->image[i] >> shift & IMGMASK) - IMGMAX);
  };
  return {settings_.molecules ? atom->molecule[i] : atom->tag[i],
          atom->tag[i],
          atom->type[i],
          atom->mask[i],
          i,
          ranks_.rank(),
          bonus || atom->ellipsoid_flag == 0,
          radius,
          {image(0) * domain->xperiodic, image(IMGBITS) * domain->yperiodic,
           image(IMG2BITS) * domain->zperiodic},
          three(atom->x[i]),
          orientation,
          three(atom->f[i]),
          atom->torque_flag != 0 ? Vec3(atom->torque[i]) : Vec3::Zero(),
          columns_.at<3>(i, Kept::torque),
          atom->mu_flag != 0 ? Vec3(atom->mu[i]) : Vec3::Zero()};
}

Bodies &Stepper::gather()
{
  const Ellipsoids ellipsoids(lmp);
  std::vector<AtomRecord> atoms;
  atoms.reserve(atom->nlocal);
  for (int i = 0; i < atom->nlocal; ++i)
    if ((atom->mask[i] & groupbit_) != 0) atoms.push_back(record(i, ellipsoids));
  atoms = ranks_.gather(std::move(atoms));
  std::sort(atoms.begin(), atoms.end(), [](const AtomRecord &p, const AtomRecord &q) {
    return std::tie(p.body, p.id) < std::tie(q.body, q.id);
  });
  Space space = box_.space();
  space.wall = settings_.wall;
  bodies_->assemble(std::move(atoms), space);
  return *bodies_;
}

bool Stepper::box_follows_flow() const
{
  return settings_.fluid.coupled || !driving_.gradient().isZero(0);
}

void Stepper::deform_box(Space &space)
{
  if (!space.any_periodic() || !(guarded() || box_follows_flow())) return;
  const Mat3 expected = update->dt * driving_.gradient();
  watch_.note_places();
  if (box_.deform_now())
    watch_.check_unmoved(false);
  else if (!periodic_edges(expected * space.cell, space).isZero(0))
    throw Error("a periodic box must deform with the flow. Add a fix deform that matches it, ",
                "acts in every step, and has \"remap none\"");
  space.strain = strain_to(space, box_.space().cell, expected);
  watch_.hold_box(space);
}

void Stepper::take_trial_step()
{
  step_started_ = MPI_Wtime();
  watch_.check_and_release();
  Scene &scene = gather().scene();
  check_flow(driving_.gradient(), scene.space, settings_.fluid);
  deform_box(scene.space);

  Drive drive{bodies_->loads(), driving_.gradient(), std::nullopt};
  if (settings_.temperature > 0) {
    if (!(update->dt > 0)) throw Error("temp needs a positive time step");
    drive.thermal = {force->boltz * settings_.temperature, update->dt, settings_.seed,
                     update->ntimestep};
  }
  velocities_.resize(0);
  if (scene.size() > 0) {
    fluid_->place(scene, bodies_->kinds());
    velocities_ = fluid_->velocities(drive);
  }
  extra_loads_.setZero(velocities_.size());
  place_atoms(update->dt * velocities_);
  store_velocities(velocities_);
}

void Stepper::replace_step(const Vector &move, const Vector &extra_loads)
{
  extra_loads_ = extra_loads;
  place_atoms(move);
  store_velocities(move / update->dt);
}

void Stepper::undo_step()
{
  box_.undo_deformation();
  watch_.release();
  const Vector none = Vector::Zero(velocities_.size());
  place_atoms(none);
  store_velocities(none);
}

void Stepper::place_atoms(const Vector &move)
{
  const Ellipsoids ellipsoids(lmp);
  const bool at_rest = move.isZero(0);
  const Scene next = bodies_->scene().after(move);
  for (int i = 0; i < next.size(); ++i)
    if (!std::isfinite(next.bodies[i].pose.position.squaredNorm()) ||
        !next.bodies[i].pose.orientation.coeffs().allFinite())
      throw Error("the step takes ", next.name(i), " to a position that is not finite");
  for_own_atoms([&](int body, int k) {
    const int i = bodies_->atoms()[k].local;
    const Pose &pose = next.bodies[body].pose;
    const Quat &q = pose.orientation;
    Vec3 position = pose.position;
    if (settings_.molecules) {
      position += q * bodies_->arm(body, k) - next.space.cell * bodies_->cells(body, k);
      if (at_rest) position = bodies_->atoms()[k].position;
    }
    // Dipoles, and the sites of a molecule that have an orientation of their own, turn with it.
    const AtomRecord &start = bodies_->atoms()[k];
    const auto turned = [&](const Quat &from) {
      return moved({position, from}, six(move, body)).orientation;
    };
    if (atom->mu_flag != 0) three(atom->mu[i]) = turned(Quat::Identity()) * start.dipole;
    const Eigen::Vector4d &site = start.quaternion;
    const Quat own = settings_.molecules && ellipsoids.get(i)
                         ? turned(Quat(site[0], site[1], site[2], site[3]))
                         : q;
    three(atom->x[i]) = columns_.at<3>(i, Kept::written) = position;
    columns_.at<4>(i, Kept::orientation) << own.w(), own.vec();
    ellipsoids.set(i, {own.w(), own.x(), own.y(), own.z()});
  });
}

void Stepper::store_velocities(const Vector &velocities)
{
  const Scene &scene = bodies_->scene();
  for_own_atoms([&](int body, int k) {
    const int i = bodies_->atoms()[k].local;
    const Vec6 motion = six(velocities, body);
    const Quat turned = moved(scene.bodies[body].pose, update->dt * motion).orientation;
    columns_.at<6>(i, Kept::velocity) = motion;
    three(atom->v[i]) = motion.head<3>() + motion.tail<3>().cross(turned * bodies_->arm(body, k)) -
                        driving_.gradient() * (scene.space.cell * bodies_->cells(body, k));
    if (atom->omega_flag != 0) three(atom->omega[i]) = motion.tail<3>();
  });
}

void Stepper::finish_step()
{
  const bool flows = box_follows_flow();
  const Mat3 start = update->dt * driving_.gradient();
  driving_.evaluate();
  const std::optional<Space> &space = watch_.held_box();
  if (space && flows)
    check_strain(*space, start, update->dt * driving_.gradient(), driving_.flow_varies());
  if (guarded() || (space && !space->strain.isZero(0))) watch_.hold_atoms();
}

void Stepper::start_run()
{
  driving_.evaluate();
  const Scene &scene = gather().scene();
  check_above_wall(scene);
  place_atoms(Vector::Zero(6 * Index{scene.size()}));
  for (int i = 0; i < atom->nlocal; ++i) columns_.at<6>(i, Kept::size).setZero();
}

void Stepper::store_fluid_virials()
{
  const Scene &scene = bodies_->scene();
  if (!wants_virials || scene.size() == 0) return;
  std::vector<Mat3> virials = fluid_->stresslets(extra_loads_);
  // LAMMPS counts a site's force where the site is, and the body's rigidity carries it to the
  // centre.
  for (int i = 0; i < scene.size(); ++i)
    for (int k = bodies_->first_atom(i); k < bodies_->first_atom(i + 1); ++k)
      virials[i] -= (scene.bodies[i].pose.orientation * bodies_->arm(i, k)) *
                    bodies_->atoms()[k].force.transpose();
  store_virials(virials, columns_, Kept::size);
}

void Stepper::store_virials(const std::vector<Mat3> &virials, AtomColumns &columns,
                            int column) const
{
  for_own_atoms([&](int body, int k) {
    const int sites = bodies_->first_atom(body + 1) - bodies_->first_atom(body);
    const Mat3 share = (virials[body] + virials[body].transpose()) / (2 * sites);
    columns.at<6>(bodies_->atoms()[k].local, column) << share.diagonal(), share(0, 1), share(0, 2),
        share(1, 2);
  });
}

} // namespace multiblob::lammps
